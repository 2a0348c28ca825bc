import base64
import datetime
import html
import json
import re
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import fractalnb as fn
from fractalnb.core.estimate import summary_of
from fractalnb.measure import load
from fractalnb.widgets.workbench import analysis
from fractalnb.widgets.workbench.analysis import BUNDLED, Analysis, bundled
from fractalnb.widgets.workbench.controls import in_own_words
from fractalnb.widgets.workbench.live import LiveWorkbench
from tests.io.files import matrix, rows
from tests.support import executed

X = 0.5 * np.arange(600)
PATH = fn.fbm.path(599, 0.6, rng=0).round(6)
NOISE = fn.fbm.noise(600, 0.7, rng=0).round(4)
GAPS = np.random.default_rng(0).exponential(size=600).round(6)
TRACE = "x (mm),z\n" + rows(X, PATH)
MAP = matrix(fn.surfaces.simulate((40, 48), 1.0, rng=0).round(5))
# Every day and month is at most 12, so the dates do not show which is which.
STAMPS = [
    f"{1 + i % 12:02}/{1 + i // 12 % 12:02}/{1900 + i // 6} 10:{i % 60:02}" for i in range(600)
]


def text_of(widget):
    return html.unescape(re.sub("<[^>]*>", "", widget.value))


def upload(bench, name, text):
    content = memoryview(text.encode())
    when = datetime.datetime(2024, 1, 1, tzinfo=datetime.UTC)
    entry = {"name": name, "type": "", "size": len(content), "content": content}
    bench.upload.value = [{**entry, "last_modified": when}]


def shown(bench):
    return text_of(bench.message) + text_of(bench.notes)


def assert_code_repeats_what_is_shown(bench):
    result = executed(text_of(bench.code))
    assert text_of(bench.message).startswith(summary_of(result).answer())
    assert all(in_own_words(note) in shown(bench) for note in result.notes)
    page = base64.b64decode(re.search('base64,([^"]*)', bench.download.value)[1]).decode()
    assert summary_of(result).answer() in page
    return result


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    from matplotlib import pyplot

    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


@pytest.fixture
def bench(monkeypatch):
    """A workbench on too few values to estimate, whose reports lack their slow picture."""
    monkeypatch.setattr("fractalnb.report.pages._picture", lambda *drawn: "")
    Path("start.csv").write_text("1\n5\n2\n")
    return LiveWorkbench(Path("start.csv"), None)


@pytest.mark.parametrize("name", BUNDLED)
@pytest.mark.parametrize("span", [None, (2, -1)])
def test_the_code_repeats_the_analysis_of_each_bundled_set(name, span):
    _, estimate, code = Analysis(bundled(name, {})).run(span)
    again = executed(code)
    assert (again.dimension, again.stderr) == (estimate.dimension, estimate.stderr)


@pytest.mark.parametrize(
    ("text", "kind"),
    [(TRACE, "trace"), (MAP, "surface"), ("rr_s\n" + rows(GAPS), "events"), (rows(NOISE), "noise")],
    ids=["trace", "surface", "events", "noise"],
)
def test_an_upload_is_analysed_and_its_code_runs_as_it_stands(bench, text, kind):
    upload(bench, 'Zoë\'s "scan".csv', text)
    automatic, picture = assert_code_repeats_what_is_shown(bench), bench.pictures[1].image.value
    assert (automatic.kind, automatic.method) == (kind, "robust")
    bench.method.index = 1
    bench.range.value = (2, 5)
    assert not bench.automatic.value
    assert bench.pictures[1].image.value != picture
    assert assert_code_repeats_what_is_shown(bench).dimension != automatic.dimension


def test_an_upload_stays_in_its_folder_and_overwrites_nothing(tmp_path):
    first, again, other = (analysis.save_upload("a.csv", data) for data in (b"1", b"1", b"2"))
    assert (first, first.read_bytes()) == (again, b"1")
    assert (other.name, other.read_bytes()) == ("a.csv", b"2")
    for name in ("../up.csv", "/root.csv", "..", "", "C:\\x.csv", "é" * 300):
        assert (
            analysis.save_upload(name, name.encode()).resolve().is_relative_to(tmp_path / "uploads")
        )


def test_an_upload_is_kept_elsewhere_if_its_folder_cannot_be_made(tmp_path, monkeypatch):
    Path("uploads").write_text("a file of that name")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert analysis.save_upload("a.csv", b"1").read_bytes() == b"1"


def test_the_boxes_give_the_spacing_the_unit_and_any_other_argument(bench):
    upload(bench, "iced.csv", rows([*PATH[:9], "Ice", *PATH[10:]]))
    assert "missing='Ice'" in shown(bench)
    bench.more.value = 'missing="Ice", despike=False'
    bench.spacing.value, bench.unit.value = "0,25", "µm"
    assert assert_code_repeats_what_is_shown(bench).fit_range[0] == 0.25
    assert bench.range.description == "Fit range (µm)"
    for box, text in [
        (bench.more, "missing=open('x')"),
        (bench.more, ")("),
        (bench.spacing, "3 mm"),
        (bench.spacing, "1,000"),
    ]:
        bench.more.value, box.value = "", text
        assert repr(text) in shown(bench)
        assert bench.download.value == ""
    upload(bench, "next.csv", TRACE)
    assert "spacing 0.5 mm" in shown(bench)


def test_the_most_serious_note_leads(bench):
    upload(bench, "spiky.csv", "x,z\n" + rows(X, PATH + (np.arange(600) % 97 == 50)))
    result = assert_code_repeats_what_is_shown(bench)
    assert result.notes[0].code == "spikes"
    assert text_of(bench.message).count(in_own_words(result.notes[0])) == 1


def test_questions_are_asked_in_turn_and_the_answers_reach_the_code(bench):
    text = "a,b\n" + rows(GAPS, GAPS[::-1] * 2)
    upload(bench, "two.csv", text)
    bench.kind.value = "events"
    assert "Which column?" in text_of(bench.message)
    assert (bench.code.value, bench.pictures[1].image.layout.display) == ("", "none")
    bench.questions.children[0].label = "b"
    bench.questions.children[1].label = "intervals between events"
    assert "('uploads/two.csv', kind='events', column='b', intervals=True)" in text_of(bench.code)
    assert_code_repeats_what_is_shown(bench)
    bench.questions.children[0].label = "a"
    assert [question.label for question in bench.questions.children] == ["a", None]
    upload(bench, "dates.csv", rows(STAMPS))
    (question,) = bench.questions.children
    question.label = "month first"
    assert "dayfirst=False)" in text_of(bench.code)


@pytest.mark.parametrize(
    ("values", "kind", "spacing"),
    [
        (PATH, "trace", 0.25),
        (PATH, "trace", 40),
        (fn.surfaces.simulate(96, 1, rng=0), "surface", (2, 8)),
    ],
)
def test_the_slider_shows_the_automatic_range_in_the_unit_of_the_spacing(values, kind, spacing):
    analysis = Analysis(load(values, kind, {"spacing": spacing}))
    estimate = analysis.run(None, method="gls" if kind == "surface" else "increments").estimate
    span = analysis.span_of(estimate)
    assert [analysis.range_ends[place] for place in span] == pytest.approx(estimate.fit_range)
    assert span == (0, 3)


def test_a_typed_column_overrules_the_reader(bench):
    upload(bench, "two.csv", "x,height,load\n" + rows(X, PATH, NOISE))
    bench.column.value = "LOAD"
    assert "column='LOAD'" in text_of(bench.code)
    bench.column.value = "7"
    assert "position from 0 to 2" in text_of(bench.message)


def test_a_bad_file_gives_a_message_and_the_next_good_one_works(bench):
    upload(
        bench, "uneven.csv", "x,z\n" + rows([*GAPS.cumsum(), *GAPS.cumsum() + 0.01], [*PATH, *PATH])
    )
    assert 'role="alert"' in bench.message.value
    assert "uneven.csv could not be read. The samples are unevenly spaced" in text_of(bench.message)
    assert bench.notes.value == bench.code.value == bench.download.value == ""
    upload(bench, "good.csv", TRACE)
    assert 'role="alert"' not in bench.message.value
    assert f"D = {fn.traces.estimate(PATH, method='robust').dimension:.3f}" in shown(bench)
    bench.data.value = "Nile minima (a noise)"
    assert f"H = {fn.measure(fn.datasets.nile()).hurst:.3f}" in shown(bench)


@pytest.mark.parametrize(
    ("text", "kind"), [("1\n5\n2\n", "trace"), ("5\n", "events"), ("1 5 3\n4 9 6\n", "surface")]
)
def test_data_too_short_to_estimate_are_still_drawn(text, kind):
    Path("short.txt").write_text(text)
    bench = LiveWorkbench(Path("short.txt"), kind)
    assert "No estimate could be made" in text_of(bench.message)
    assert f"Read {kind}" in text_of(bench.notes)


def test_a_range_too_narrow_for_the_robust_fit_changes_the_method_until_it_is_put_back(bench):
    upload(bench, "trace.csv", TRACE)
    automatic = shown(bench)
    bench.range.value = (2, 3)
    assert assert_code_repeats_what_is_shown(bench).method == bench.method.value == "increments"
    assert "the method was changed" in shown(bench)
    bench.automatic.value, bench.method.value = True, "robust"
    assert shown(bench) == automatic


def test_a_range_of_one_scale_is_explained(bench):
    upload(bench, "trace.csv", TRACE)
    bench.range.value = (2, 2)
    assert "Widen the fit range" in text_of(bench.message)


def test_the_same_file_can_be_uploaded_again(bench):
    upload(bench, "trace.csv", TRACE)
    first = shown(bench)
    bench.data.value = "Nile minima (a noise)"
    upload(bench, "trace.csv", TRACE)
    assert shown(bench) == first


def test_the_kind_of_one_file_is_not_kept_for_the_next(bench):
    bench.kind.value = "trace"
    upload(bench, "times.csv", rows(GAPS.cumsum()))
    assert (bench.kind.value, assert_code_repeats_what_is_shown(bench).kind) == ("", "events")


def test_a_typed_number_is_a_heading_before_it_is_a_position(bench):
    upload(bench, "a.csv", "time,0,1,2\n" + rows(X, -PATH, NOISE, PATH))
    bench.more.value = "header=0"
    for typed, values in (("1", NOISE), ("3", PATH)):
        bench.column.value = typed
        assert assert_code_repeats_what_is_shown(bench).hurst == fn.measure(values).hurst


def test_no_number_is_left_on_show_while_the_next_is_worked_out(bench, monkeypatch):
    upload(bench, "trace.csv", TRACE)
    seen, real = [], Analysis.run

    def watched(*arguments, **options):
        hidden = {picture.image.layout.visibility for picture in bench.pictures}
        seen.append((shown(bench), bench.code.value, bench.download.value, hidden))
        return real(*arguments, **options)

    monkeypatch.setattr(Analysis, "run", watched)
    bench.method.index = 1
    assert seen == [("Working…", "", "", {"hidden"})]


def test_a_spacing_keeps_the_method_and_the_range(bench):
    upload(bench, "trace.csv", rows(PATH))
    bench.method.index, bench.range.value = 1, (2, 5)
    before = assert_code_repeats_what_is_shown(bench)
    bench.spacing.value, bench.unit.value = "2e-9", "m"
    after = assert_code_repeats_what_is_shown(bench)
    assert (after.method, after.dimension) == (before.method, before.dimension)
    assert (bench.range.description, bench.range.label) == ("Fit range (10⁻⁹ m)", ("6", "16"))


def test_the_controls_show_what_is_typed_under_more(bench):
    upload(bench, "trace.csv", TRACE)
    bench.more.value = 'method="increments", fit_range=(1, 4)'
    assert assert_code_repeats_what_is_shown(bench).fit_range == (1, 4)
    assert (bench.method.value, bench.range.label) == ("increments", ("1", "4"))
    assert (bench.method.disabled, bench.range.disabled, bench.automatic.value) == (
        True,
        True,
        False,
    )
    bench.more.value = "skiprows=range(301, 999)"
    assert "300 values" in shown(bench)
    bench.more.value = 'kind="noise"'
    assert "list Holds" in shown(bench)


@pytest.mark.parametrize(
    ("text", "kind", "advice"),
    [
        (rows(NOISE), "", "set Holds."),
        (rows(NOISE), "trace", "set Holds to 'noise'"),
        (rows(PATH), "noise", "set Holds to 'trace'"),
        (MAP, "trace", "set Holds to 'surface'"),
        (TRACE, "surface", "set Holds to 'events'"),
        (rows(GAPS.cumsum(), PATH), "noise", "type positions= under More"),
        (rows(np.exp(4 * PATH)), "trace", "Type log=True under More"),
        (
            ",".join(f"ch{i}" for i in range(16))
            + "\n"
            + rows(*fn.fbm.path(599, 0.6, size=16, rng=0)),
            "",
            "could be separate traces, which",
        ),
    ],
    ids=range(8),
)
def test_advice_is_in_view_and_in_the_names_of_the_controls(bench, text, kind, advice):
    upload(bench, "a.csv", text)
    bench.kind.value = kind
    assert advice in text_of(bench.message)
    assert not re.search(r"\b([Pp]ass |read_|fn\.|np\.|kind=)", shown(bench))


def test_the_python_of_the_report_runs_from_any_folder(bench, monkeypatch):
    upload(bench, "trace.csv", TRACE)
    page = base64.b64decode(re.search('base64,([^"]*)', bench.download.value)[1]).decode()
    monkeypatch.chdir("uploads")
    again = executed(html.unescape(re.search("(?s)<pre>(.*)</pre>", page)[1]))
    assert summary_of(again).answer() in shown(bench)


def test_a_long_name_keeps_its_beginning_and_its_suffix():
    name = analysis.save_upload("2024-05-01_specimen_" + "é" * 300 + ".csv", b"1").name
    assert re.fullmatch(r"2024-05-01_specimen_é+…é+\.csv", name)


def test_a_word_document_is_called_one(tmp_path):
    with zipfile.ZipFile("a.docx", "w") as document:
        for member in ("[Content_Types].xml", "word/document.xml"):
            document.writestr(member, "<a/>")
    assert "is a Word document" in shown(LiveWorkbench(Path("a.docx"), None))


def test_on_colab_the_limit_on_uploads_stands_beside_the_button(bench, monkeypatch):
    monkeypatch.setitem(sys.modules, "google.colab", sys)
    assert "Files pane" in LiveWorkbench(Path("start.csv"), None).box.children[1].value
    assert "Files pane" not in bench.box.children[1].value


def test_names_and_headings_stay_text(bench):
    markup = "<img src=x onerror=alert(1)>$^$"
    for text in (f"x ({markup.replace('(1)', '')}),z\n" + rows(X, PATH), markup + "\nno data\n."):
        upload(bench, markup, text)
        page = "".join(w.value for w in (bench.message, bench.notes, bench.code, bench.download))
        assert "&lt;img" in page
        assert "<img" not in page
    assert "holds no rows" in page


def test_a_path_is_opened_and_bad_arguments_are_refused(displayed, tmp_path):
    (tmp_path / "flow.txt").write_text(rows(NOISE))
    fn.widgets.workbench("flow.txt", kind="noise")
    assert "fn.measure('flow.txt', kind='noise')" in text_of(displayed[0].children[-2])
    with pytest.raises(ValueError, match=r"none at 'absent\.txt'"):
        fn.widgets.workbench("absent.txt")
    with pytest.raises(ValueError, match="kind must be one of"):
        fn.widgets.workbench(kind="map")


@pytest.mark.slow
def test_the_built_page_has_a_different_frame_for_every_setting(static):
    fn.widgets.workbench()
    page = static[0]["text/html"]
    assert all(way in page for way in ("python3 run.py lab", "fractalnb lab", "Binder"))
    frames = json.loads(re.search(r'json">(.*)</script>', page)[1])["frames"].values()
    assert len({picture for picture, _ in frames} - {None}) == 5 * len(BUNDLED)
    assert all(re.search(r"(, over \w+ from| at [a-z ]+ of) \S+ to ", text) for _, text in frames)
    code = html.unescape(re.search("(?s)<pre>(.*)</pre>", page)[1])
    assert next(iter(frames))[1].startswith(summary_of(executed(code)).answer())
