"""One Monte Carlo runner for noises, traces, surfaces and events."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from fractalnb.core import checks
from fractalnb.core.arrays import Array, Seed
from fractalnb.core.estimate import Estimate
from fractalnb.core.notes import muted
from fractalnb.core.progress import progress_bar
from fractalnb.studies import scheduling

Estimators: TypeAlias = Callable[[Any], Any] | Mapping[str, Callable[[Any], Any]]
Cases: TypeAlias = Mapping[str, Iterable[Any]] | Sequence[Mapping[str, Any]] | None

# Unbatched replicates go to a worker a few at a time.
_SINGLES_PER_TASK = 5
_RAW_COLUMNS = ["estimator", "replicate", "value", "stderr"]
_SUMMARY_COLUMNS = ["truth", "replicates"] + [
    name + ending for name in ("bias", "sd", "mse", "rmse", "coverage") for ending in ("", "_se")
]


def _list_cases(cases: Cases, reserved: Iterable[str] = ()) -> list[dict[str, Any]]:
    if cases is None:
        return [{}]
    if isinstance(cases, Mapping):
        lists = [[v] if isinstance(v, str) or not np.iterable(v) else v for v in cases.values()]
        listed = [dict(zip(cases, values, strict=True)) for values in itertools.product(*lists)]
    elif isinstance(cases, pd.DataFrame):
        return _list_cases(cases.rename(columns=str).to_dict("records"), reserved)
    else:
        given = list(cases) if np.iterable(cases) else [cases]
        if not all(isinstance(case, Mapping) for case in given):
            raise ValueError(
                "cases must name each setting, as {'n': [256, 1024]} or [{'n': 256}, {'n': 1024}] "
                f"does; got {cases!r}."
            )
        listed = [dict(case) for case in given]
    if not listed:
        raise ValueError("cases is empty, so there is nothing to simulate.")
    if taken := {"rng", "size", *_RAW_COLUMNS, *reserved}.intersection(itertools.chain(*listed)):
        raise ValueError(f"A case cannot have a setting named {min(taken)!r}; the study uses it.")
    return listed


def _check_estimators(estimators: Estimators) -> None:
    named = estimators.values() if isinstance(estimators, Mapping) else [estimators]
    if not named or not all(map(callable, named)):
        raise ValueError(
            "estimators must be a function, or a mapping from names to functions, such as "
            "{'whittle': fn.fbm.estimate}."
        )


def _numbers(result: Any, name: str, count: int, level: float) -> Array:
    """Return the values, their standard errors, and the two ends of their intervals."""
    is_estimate = isinstance(result, Estimate)
    if is_estimate:
        for note in result.notes:
            if note.code == "no-answer":
                raise ValueError(f"The estimator {name!r} had no answer. {note}")
    value = checks.as_floats(result.dimension if is_estimate else result, f"The result of {name!r}")
    if value.size != count:
        raise ValueError(f"The estimator {name!r} gave {value.size} values for {count} sample(s).")
    rest = (result.stderr, *result.interval(level)) if is_estimate else (np.nan,) * 3
    return np.stack(np.broadcast_arrays(value, *rest)).reshape(4, count)


@dataclass(frozen=True)
class _Task:
    """Some replicates of one case. Its own seed makes it independent of where it runs."""

    simulate: Callable[..., Any]
    estimators: Estimators
    case: dict[str, Any]
    seed: np.random.SeedSequence
    count: int
    batched: bool
    level: float

    def __call__(self) -> dict[str, Array]:
        rng = np.random.default_rng(self.seed)
        with muted():
            if self.batched:
                sample = self.simulate(size=self.count, rng=rng, **self.case)
                return self._measure(sample, self.count)
            singles = (self.simulate(rng=rng, **self.case) for _ in range(self.count))
            return _joined([self._measure(sample, 1) for sample in singles])

    def _measure(self, sample: Any, count: int) -> dict[str, Array]:
        if isinstance(self.estimators, Mapping):
            results = {name: estimator(sample) for name, estimator in self.estimators.items()}
        elif not isinstance(results := self.estimators(sample), Mapping):
            results = {getattr(results, "method", "estimate"): results}
        return {name: _numbers(result, name, count, self.level) for name, result in results.items()}


def _joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts], axis=1) for name in parts[0]}


def _measure_cases(
    simulate: Callable[..., Any],
    estimators: Estimators,
    listed: list[dict[str, Any]],
    replicates: int,
    batch: int | None,
    rng: Seed,
    workers: int,
    executor: Executor | None,
    progress: bool | None,
    level: float = 0.95,
) -> list[tuple[dict[str, Any], str, Array]]:
    """Return (case, estimator's name, its `_numbers`) for each pair of them."""
    checks.function(simulate, "simulate")
    _check_estimators(estimators)
    replicates = checks.whole_number(replicates, "replicates", minimum=2, maximum=10**7)
    step = _SINGLES_PER_TASK if batch is None else checks.whole_number(batch, "batch")
    counts = [min(step, replicates - start) for start in range(0, replicates, step)]
    root = np.random.SeedSequence(checks.generator(rng).integers(2**63, size=2).tolist())
    tasks = [
        _Task(simulate, estimators, case, seed, count, batch is not None, level)
        for case, case_seed in zip(listed, root.spawn(len(listed)), strict=True)
        for count, seed in zip(counts, case_seed.spawn(len(counts)), strict=True)
    ]
    parts = []
    with (
        scheduling.executor_for(workers, executor) as pool,
        progress_bar(replicates * len(listed), progress) as bar,
        scheduling.results_in_order(tasks, pool) as results,
    ):
        for task, part in zip(tasks, results, strict=True):
            parts.append(part)
            bar.update(task.count)
    return [
        (case, name, measured)
        for i, case in enumerate(listed)
        for name, measured in _joined(parts[i * len(counts) : (i + 1) * len(counts)]).items()
    ]


def summarise(values: Array, truth: float, limits: Array | None = None) -> dict[str, float]:
    """Return bias, SD, MSE, RMSE and coverage, each with its Monte Carlo standard error.

    The errors of the SD and the MSE come from the sample's own fourth moments, so they do not
    assume that the estimates are normal.
    """
    errors = np.asarray(values) - truth
    root_count = np.sqrt(len(errors))
    sd, mse = errors.std(ddof=1), np.mean(errors**2)
    variance_se = np.std((errors - errors.mean()) ** 2, ddof=1) / root_count
    mse_se = np.std(errors**2, ddof=1) / root_count
    coverage = np.nan
    if limits is not None and not np.isnan(limits).all():
        coverage = np.mean((limits[0] <= truth) & (truth <= limits[1]))
    summary = {
        "bias": errors.mean(),
        "bias_se": sd / root_count,
        "sd": sd,
        "sd_se": variance_se / (2 * sd) if sd else 0,
        "mse": mse,
        "mse_se": mse_se,
        "rmse": np.sqrt(mse),
        "rmse_se": mse_se / (2 * np.sqrt(mse)) if mse else 0,
        "coverage": coverage,
        "coverage_se": np.sqrt(coverage * (1 - coverage)) / root_count,
    }
    return {name: float(value) for name, value in summary.items()}


def run(
    simulate: Callable[..., Any],
    estimators: Estimators,
    truth: float | Callable[..., float],
    *,
    cases: Cases = None,
    replicates: int = 1000,
    batch: int | None = None,
    level: float = 0.95,
    rng: Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    r"""Measure the bias, spread and interval coverage of estimators by simulation.

    With the errors :math:`e_i` of R replicates, the bias is :math:`\bar e`, with the Monte Carlo
    error :math:`\mathrm{SD}(e)/\sqrt R`; the MSE is the mean of :math:`e_i^2`, likewise. Only one
    batch of samples is in memory at a time for each worker. Notes on single estimates are muted.

    Parameters
    ----------
    simulate
        Called as ``simulate(rng=rng, **case)``, and with ``size=`` too when `batch` is given.
    estimators
        A function of a sample, a mapping from names to such functions, or one function that
        returns a mapping. Each result is an `Estimate` or a plain number. All see the same samples.
    truth
        The true dimension, or a function ``truth(**case)``.
    cases
        A mapping from each setting to its values, for all combinations; or a list of settings,
        or a DataFrame with a row for each case.
    replicates
        Samples for each case.
    batch
        Simulate and estimate this many samples in one call, which suits noises and traces.
    level
        The level of the intervals whose coverage is counted. Each is the estimate's own.
    rng
        The same seed and `batch` give the same table, whatever the workers.
    workers, executor
        A number of processes, which end with the call; or any ``concurrent.futures`` executor.
    progress
        Whether to show a bar. By default a long study shows one in a notebook or terminal.

    Returns
    -------
    pandas.DataFrame
        A row for each case and estimator: the settings, ``estimator``, ``truth``, ``replicates``,
        and ``bias``, ``sd``, ``mse``, ``rmse`` and ``coverage``, each with a column ``_se``.

    Examples
    --------
    >>> import fractalnb as fn
    >>> table = run(
    ...     fn.fbm.noise, fn.fbm.estimate, truth=lambda n, hurst: 2 - hurst,
    ...     cases={"n": [256, 1024], "hurst": [0.7]}, replicates=400, batch=200, rng=0,
    ... )
    >>> table["rmse"].round(2).tolist()
    [0.05, 0.02]
    """
    level = checks.between(level, "level", 0, 1)
    listed = _list_cases(cases, _SUMMARY_COLUMNS)
    # Found first, so that a mistake here does not cost a finished simulation.
    truths = {id(case): truth(**case) if callable(truth) else truth for case in listed}
    for true_value in truths.values():
        checks.between(true_value, "truth", -np.inf, np.inf)
    rows = []
    for case, name, numbers in _measure_cases(
        simulate, estimators, listed, replicates, batch, rng, workers, executor, progress, level
    ):
        values, limits, true_value = numbers[0], numbers[2:], truths[id(case)]
        labels = {**case, "estimator": name, "truth": true_value, "replicates": len(values)}
        rows.append({**labels, **summarise(values, true_value, limits)})
    return pd.DataFrame(rows)


def replicate(
    simulate: Callable[..., Any],
    estimators: Estimators,
    *,
    cases: Cases = None,
    replicates: int = 1000,
    batch: int | None = None,
    rng: Seed = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Return the single estimates behind `run`, for histograms and correlations.

    The arguments are those of `run`. Each row has the settings of its case, ``estimator``,
    ``replicate``, ``value`` (the dimension) and ``stderr``.

    Examples
    --------
    >>> import fractalnb as fn
    >>> cases = [{"n": 256, "hurst": 0.7}]
    >>> list(replicate(fn.fbm.noise, fn.fbm.estimate, cases=cases, replicates=5, rng=0).columns)
    ['n', 'hurst', 'estimator', 'replicate', 'value', 'stderr']
    """
    listed = _list_cases(cases)
    frames = [
        pd.DataFrame([{**case, "estimator": name}] * len(values)).assign(
            replicate=np.arange(len(values)), value=values, stderr=stderr
        )
        for case, name, (values, stderr, _, _) in _measure_cases(
            simulate, estimators, listed, replicates, batch, rng, workers, executor, progress
        )
    ]
    return pd.concat(frames, ignore_index=True)
