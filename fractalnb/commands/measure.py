"""The command ``fractalnb measure``: its options, and the run over many files."""

import argparse
import glob
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from fractalnb.commands import rows
from fractalnb.core import checks
from fractalnb.core.checks import name_or_position
from fractalnb.core.inputs import range_in_samples
from fractalnb.core.methods import ROBUST
from fractalnb.core.progress import progress_bar
from fractalnb.core.times import positive_times
from fractalnb.kinds import WINGS
from fractalnb.likelihood.samples import TOUCHING
from fractalnb.report import saving


class Terminated(BaseException):
    """The command was told to stop by SIGTERM, as a scheduler or a shutdown does."""


def _numbers(text: str, kind: type = float) -> Any:
    """Return one number, or a tuple of several written as 32x32 or 0,1; [5] is a tuple."""
    try:
        values = tuple(kind(part) for part in re.split("[x,]", text.strip("[]()").rstrip(",")))
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number, or numbers as in 2,3"
        ) from None
    return values if len(values) > 1 or text[-1] in "])," else values[0]


def _or_false(convert: Any) -> Any:
    return lambda text: False if text.lower() in ("false", "none") else convert(text)


def _whole(text: str) -> Any:
    return _numbers(text, int)


def _widths(text: str) -> Any:
    return text if text == TOUCHING else _numbers(text)


def _lines(text: str) -> Any:
    ends = re.fullmatch(r"range\((\d+), ?(\d+)\)", text)
    return range(int(ends[1]), int(ends[2])) if ends else _whole(text)


def _condition(text: str) -> tuple[str | int, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"write it as COLUMN=VALUE; got {text!r}")
    return name_or_position(name), value


_SWITCH = {"action": argparse.BooleanOptionalAction}
_OPTIONS: dict[str, tuple[str, dict[str, Any]]] = {
    "column": ("the column, by name or position from 0", {"type": name_or_position}),
    "positions": ("the column of positions, or false", {"type": _or_false(name_or_position)}),
    "channel": ("one of several channels, tables or arrays", {"type": name_or_position}),
    "sheet": ("the sheet of a workbook", {"type": name_or_position}),
    "where": ("keep the rows with COLUMN=VALUE", {"type": _condition, "action": "append"}),
    "header": ("the line of headings from 0, or false", {"type": _or_false(_whole)}),
    "skiprows": ("how many lines to ignore, or [which,lines], or range(FROM,TO)", {"type": _lines}),
    "separator": ("the character between cells, or tab or space", {}),
    "encoding": ("the encoding of a text, such as cp1250", {}),
    "decimal": ("the decimal mark, . or ,", {}),
    "missing": ("a number or a word for no data; may be repeated", {"action": "append"}),
    "shape": ("ROWSxCOLUMNS of a map that is listed in one column", {"type": _whole}),
    "spacing": ("the step between samples, or DYxDX", {"type": _numbers}),
    "unit": ("the unit of the spacing or the times", {}),
    "intervals": ("the numbers are intervals between events", _SWITCH),
    "dayfirst": ("6/7/2019 is in July", _SWITCH),
    "trading_days": ("close up the dates that are absent", _SWITCH),
    "uneven": ("fit a trace at uneven positions (default), or refuse it", _SWITCH),
    "log": ("measure the logarithm of the values", _SWITCH),
    "method": ("the estimator (default: robust)", {}),
    "fit_range": ("LOW,HIGH of the scales to fit, in the data's unit", {"type": _numbers}),
    "period": ("the length of a cycle to remove, or several as in 7,365", {"type": _numbers}),
    "widths": ("the length that each value is a mean over, or touching", {"type": _widths}),
    "exposure": ("for tracks, the share of a frame that the shutter is open", {"type": float}),
    "despike": ("leave out spikes", _SWITCH),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the command."""
    parser.set_defaults(action=run)
    parser.epilog = (
        "Where a message names an argument such as column=, use the option --column. Exits with 1 "
        "if any file has no estimate."
    )
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--kind", choices=list(WINGS), help="by default, decided for each file")
    parser.add_argument("--output", metavar="TABLE", help="write a table, as .csv or .json")
    parser.add_argument("--report", metavar="PAGE", help="write one page of HTML on all the files")
    parser.add_argument(
        "--pool", action="store_true", help="also join them, as scans of one specimen"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, default=1, metavar="N", help="measure N files at once")
    where.add_argument("--scheduler", metavar="ADDRESS", help="measure them on a Dask cluster")
    overruling = parser.add_argument_group("to overrule the reader or the estimator")
    for name, (text, settings) in _OPTIONS.items():
        overruling.add_argument("--" + name.replace("_", "-"), help=text, **settings)


def _options(arguments: argparse.Namespace) -> dict[str, Any]:
    from fractalnb.io.options import ARGUMENTS, Options

    options = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    if conditions := options.get("where"):
        options["where"] = {key: [v for k, v in conditions if k == key] for key, _ in conditions}
    if "missing" in options:
        options["missing"] = [float(x) if x.lower() == "nan" else x for x in options["missing"]]
    checked = Options.of(**{name: options[name] for name in ARGUMENTS & options.keys()})
    _check_for_some_kind(arguments.kind, checked, options.keys() - ARGUMENTS, options.get("method"))
    if "fit_range" in options:
        range_in_samples(options["fit_range"], None)
    for name in options.keys() & {"period", "spacing"}:
        positive_times(options[name], name)
    return options


def _check_for_some_kind(
    kind: str | None, reader: Any, names: set[str], method: str | None
) -> None:
    """Refuse options that would fail for every file, whatever it holds."""
    wings = [WINGS[kind]] if kind else list(WINGS.values())
    if kind:
        reader.refuse_foreign("trace" if kind == "noise" else kind)
    if kind and (unknown := names - set(wings[0].arguments)):
        raise ValueError(
            f"--{min(unknown).replace('_', '-')} has no meaning for {wings[0].called}."
        )
    if method is not None:
        checks.one_of(method, "--method", dict.fromkeys(m for wing in wings for m in wing.methods))


def _files(names: list[str], targets: list[str]) -> list[str]:
    """Return the files to measure. The shell of Windows leaves a pattern to the program."""
    files = []
    for name in names:
        is_pattern = not Path(name).exists() and glob.escape(name) != name and "://" not in name
        matches = sorted(glob.glob(name)) if is_pattern else [name]  # noqa: PTH207
        if not matches:
            raise ValueError(f"No file matches {name!r}, so nothing was measured.")
        files += matches
    # On a second run, a pattern also matches the table of the first.
    earlier = {path.resolve() for name in targets if saving.is_result(path := Path(name))}
    return [name for name in files if Path(name).resolve() not in earlier] or files


@contextmanager
def _stopping_on_sigterm() -> Iterator[None]:
    def stop(*_: Any) -> None:
        raise Terminated

    if threading.current_thread() is not threading.main_thread():  # Only that one gets signals.
        yield
        return
    previous = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def run(arguments: argparse.Namespace) -> int:
    """Measure each file, and return the exit status."""
    options = _options(arguments)
    checks.whole_number(arguments.jobs, "--jobs", maximum=1024)
    files = _files(arguments.files, list(filter(None, [arguments.output, arguments.report])))
    checks.refuse(
        arguments.pool and (len(files) < 2 or options.get("method", ROBUST) != ROBUST),
        "--pool needs two files or more, and the robust method.",
    )
    writers = {}
    if arguments.output:
        output = saving.writable(arguments.output, files)
        if output.suffix.lower() not in (".csv", ".json"):
            raise ValueError(f"--output must end in .csv or .json; got {output}.")
        writers[output] = rows.as_json if output.suffix.lower() == ".json" else rows.as_csv
    if arguments.report:
        page = saving.writable(arguments.report, files)
        if any(page.resolve() == other.resolve() for other in writers):
            raise ValueError("--output and --report must be two files.")
        writers[page] = rows.as_page
    done: dict[int, rows.Row] = {}
    try:
        with _stopping_on_sigterm():
            _measure_all(files, arguments, options, done)
            if arguments.pool:
                found = [done[place] for place in sorted(done)]
                done[len(files)] = rows.pooled(found, reported=bool(arguments.report))
    except Terminated:
        return 128 + signal.SIGTERM
    finally:  # What was done before an interruption is kept.
        if done:
            _keep([done[place] for place in sorted(done)], writers)
    return int(any(row.estimate is None for row in done.values()))


def _measure_all(
    files: list[str],
    arguments: argparse.Namespace,
    options: dict[str, Any],
    done: dict[int, rows.Row],
) -> None:
    """Put the row of each file in `done` as soon as it is ready."""
    from fractalnb.studies import scheduling

    reported = bool(arguments.report)
    measure = partial(rows.measured, kind=arguments.kind, options=options, reported=reported)
    tasks = [partial(measure, name, Path.cwd()) for name in files]
    workers = scheduling.executor_for(min(arguments.jobs, len(files)), None, may_fork=True)
    workers = scheduling.executor_at(arguments.scheduler) if arguments.scheduler else workers
    # A log cannot redraw a bar, so it gets a line for each file.
    has_bar = sys.stderr.isatty()
    with workers as executor, progress_bar(len(files), has_bar, "files") as bar:
        for place, row in scheduling.results_as_finished(tasks, executor):
            name = files[place]
            done[place] = (
                rows.failed(name, row, reported=reported) if isinstance(row, Exception) else row
            )
            bar.update()
            if not has_bar:
                print(
                    f"[{len(done)}/{len(files)}] {rows.printable(name)}",
                    file=sys.stderr,
                    flush=True,
                )


def _keep(found: list[rows.Row], writers: dict[Path, Any]) -> None:
    """Save the results and show them, each whether or not the other can be done."""
    said, errors = [], []
    for path, text_of in writers.items():
        if saving.is_result(path) and all(row.estimate is None for row in found):
            said.append(f"No file has an estimate, so the earlier {path} was kept.")
            continue
        try:
            saving.write(path, text_of(found))
            said.append(f"Wrote {path}")
        except (OSError, ValueError) as error:
            errors.append(f"Cannot write {path}: {getattr(error, 'strerror', None) or error}")
    rows.show(found, saved=bool(writers))
    if said:
        print("", *map(rows.printable, said), sep="\n")
    if errors:
        raise ValueError("\n".join(errors))
