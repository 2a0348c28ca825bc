"""`fn.measure`: the kind that it decides on, and the estimate that it gives."""

import numpy as np
import pandas as pd
import pytest

import fractalnb as fn
from fractalnb.measure import load
from tests.io.files import file, matrix, rows, written

RNG = np.random.default_rng(0)
X = 0.5 * np.arange(600)
PATH = fn.fbm.path(599, 0.6, rng=0).round(6)
NOISE = fn.fbm.noise(600, 0.7, rng=0).round(4)
MAP = fn.surfaces.simulate((40, 48), 1.0, rng=0).round(5)
GAPS = RNG.exponential(size=600).round(6)
TIMES, DAYS = GAPS.cumsum().round(6), pd.date_range("2020-01-01", periods=600)
STAMPS = DAYS[0] + pd.to_timedelta(TIMES, "h").round("s")


@pytest.fixture(autouse=True)
def _quiet():
    with fn.muted():
        yield


FILES = {
    "heights alone": (rows(PATH), "trace"),
    "a profile": ("x,z\n" + rows(X, PATH), "trace"),
    "daily levels": (rows(DAYS.date, PATH), "trace"),
    "yearly values": ("year,level\n" + rows(range(600), NOISE), "noise"),
    "counts": (rows((50 + 5 * NOISE).round()), "noise"),
    "a sampled delay": ("t (s),delay (ms)\n" + rows(X, 9 + NOISE), "noise"),
    "a matrix": (matrix(MAP), "surface"),
    "points": (rows(X // 10, X % 10, NOISE), "surface"),
    "an array": (written(np.save, MAP).read(), "surface"),
    "times": (rows(TIMES), "events"),
    "stamps": (rows(STAMPS), "events"),
    "intervals": ("RR\n" + rows(GAPS), "events"),
    "a catalogue": ("time_s,size,depth\n" + rows(TIMES, PATH, NOISE), "events"),
    "spikes by unit": (
        "unit,spike_time\n" + rows(np.arange(600) // 200, RNG.permutation(TIMES)),
        "events",
    ),
    "marked spikes": ("cluster,t,size\n" + rows(RNG.integers(1, 4, 600), TIMES, NOISE), "events"),
    "years by months": (rows(range(1950, 2000), *NOISE.reshape(50, 12).T), "noise"),
    "sorted spikes": ("unit,time\n" + rows(RNG.integers(1, 4, 600), TIMES), "events"),
}


@pytest.mark.parametrize(("content", "kind"), FILES.values(), ids=FILES)
def test_the_kind_of_a_file_is_decided_and_said(content, kind):
    result = fn.measure(file(content))
    assert (result.kind, result.method) == (kind, "robust")
    (note,) = (note for note in result.notes if note.code == "kind")
    assert f"taken for {'' if kind == 'events' else 'a '}{kind}, because" in note
    named = fn.measure(file(content), kind=kind)
    assert (named.dimension, named.flagged("kind")) == (result.dimension, False)


def test_many_dated_columns_are_series_and_not_a_map():
    frame = pd.DataFrame(np.outer(PATH, range(1, 11)), DAYS).add_prefix("s")
    with pytest.raises(fn.io.AmbiguousFileError, match="10 columns could be the trace"):
        fn.measure(file(frame.to_csv()))
    assert fn.measure(file(frame.to_csv()), column="s0").kind == "trace"


def test_a_question_that_may_come_of_the_wrong_kind_says_so():
    text = "reaction time (ms)\n" + rows(500 + 50 * NOISE)
    with pytest.raises(
        fn.io.AmbiguousFileError, match="taken for events; if it is not, pass kind="
    ):
        fn.measure(file(text))
    assert fn.measure(file(text), kind="noise").kind == "noise"


def test_a_series_at_uneven_times_is_not_passed_off_as_events():
    text = "t (s),z\n" + rows(TIMES, PATH)
    assert fn.measure(file(text)).method == "likelihood"
    with pytest.raises(ValueError, match=r"unevenly spaced"):
        fn.measure(file(text), uneven=False)
    assert fn.measure(file(text), kind="events").kind == "events"


@pytest.mark.parametrize(
    ("data", "wing"),
    [
        (PATH, fn.traces),
        (PATH[:, None], fn.traces),
        (list(NOISE), fn.fbm),
        (MAP, fn.surfaces),
        (TIMES, fn.events),
        (STAMPS, fn.events),
        (pd.Series(STAMPS), fn.events),
        (list(STAMPS.to_pydatetime()), fn.events),
        (pd.Series(PATH, DAYS), fn.traces),
        (pd.DataFrame({"z": PATH}), fn.traces),
        (fn.datasets.nile(), fn.fbm),
    ],
    ids=range(11),
)
def test_data_in_memory_get_the_robust_estimate_of_their_wing(data, wing):
    assert fn.measure(data).dimension == wing.estimate(data, method="robust").dimension


def test_the_nile_is_a_noise_however_it_comes():
    nile = fn.datasets.nile()
    text = "year,level\n" + rows(range(622, 1285), nile.values)
    for source in (nile.values, file(text), fn.read_trace(file(text))):
        assert fn.measure(source).hurst == fn.fbm.estimate(nile, method="robust").hurst


def seasonal(rng):
    return fn.fbm.noise(2000, 0.7, rng=rng) + 5 * np.sin(np.arange(2000) * np.pi / 6)


def spiky(rng):
    path = fn.fbm.path(1999, 0.5, rng=rng)
    return path + 5 * path.std() * (rng.random(2000) < 0.01)


@pytest.mark.parametrize(
    ("make", "is_noise"),
    [
        (lambda rng: fn.fbm.noise(2000, 0.9, rng=rng), True),
        (lambda rng: fn.fbm.noise(2000, 0.7, rng=rng) + np.linspace(0, 8, 2000), True),
        (seasonal, True),
        (lambda rng: fn.fbm.path(1999, 0.2, rng=rng), False),
        (lambda rng: fn.traces.simulate(2000, 1.0, c=100, rng=rng), False),
        (spiky, False),
    ],
    ids=["long memory", "trend", "seasons", "rough path", "roll-off", "spikes"],
)
def test_a_noise_is_told_from_a_trace_despite_the_usual_faults(make, is_noise):
    rng = np.random.default_rng(11)
    wrong = sum((load(make(rng), None, {}).record.kind == "noise") != is_noise for _ in range(50))
    assert wrong <= 4  # At a rate of 2%, more would come three times in a thousand.


def test_options_reach_the_reader_and_the_estimator():
    text = "a,b\n" + rows(NOISE, PATH)
    result = fn.measure(file(text), column="b", spacing=2, unit="mm", fit_range=(2, 32))
    assert (result.fit_range, result.points.scale_label) == ((2, 32), "lag (mm)")
    assert fn.measure(PATH, method="increments").dimension == fn.traces.estimate(PATH).dimension
    assert fn.measure(MAP, spacing=3, unit="nm").points.scale_label == "lag (nm)"
    assert fn.measure(file(rows(MAP.flat)), shape=MAP.shape).dimension == fn.measure(MAP).dimension
    summed = fn.measure(np.append(0, GAPS.cumsum()))
    assert fn.measure(GAPS, intervals=True).dimension == summed.dimension


@pytest.mark.parametrize("form", [np.asarray, list, pd.Series, pd.DataFrame])
def test_dates_and_timedeltas_are_events_in_seconds(form):
    seconds = (STAMPS - STAMPS[0]).total_seconds().to_numpy()
    expected = fn.measure(seconds, kind="events", unit="s")
    for result in (
        fn.measure(form(STAMPS)),
        fn.measure(form(STAMPS.tz_localize("Asia/Tokyo"))),
        fn.measure(form(STAMPS[1:] - STAMPS[:-1]), intervals=True),
    ):
        assert (result.dimension, result.fit_range) == (expected.dimension, expected.fit_range)
        assert result.points.scale_label == expected.points.scale_label


@pytest.mark.parametrize(("data", "wing"), [(PATH, fn.traces), (MAP, fn.surfaces)])
def test_a_nugget_is_fitted_by_the_method_that_can(data, wing):
    result, expected = fn.measure(data, nugget=True), wing.estimate(data, nugget=True)
    assert (result.dimension, result.nugget) == (expected.dimension, expected.nugget)


def test_several_series_are_a_batch_once_their_kind_is_given():
    frame = pd.DataFrame({"a": PATH, "b": -PATH})
    with pytest.raises(ValueError, match="kind='trace' or 'noise' with axis="):
        fn.measure(frame.to_numpy())
    with pytest.raises(ValueError, match="column='a' or column='b'"):
        fn.measure(frame)
    assert fn.measure(frame, kind="trace", axis="index").to_frame().index.tolist() == ["a", "b"]


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (PATH, {"kind": "map"}, "kind must be one of"),
        (PATH, {"colum": 1}, "colum= is no argument"),
        (PATH, {"column": 1}, "only a file needs it"),
        (NOISE, {"despike": True}, "estimator for a noise.*pass kind="),
        ([], {}, "empty"),
        (PATH[:3], {}, "too short.*taken for a trace"),
        (np.ones(100), {}, "^(?!.*taken for).*(constant|flat|straight)"),
        (np.full(100, np.nan), {}, "^(?!.*taken for).*(gaps|missing|NaN)"),
        (np.append(PATH, np.inf), {}, "infinite"),
        (None, {}, "array of real numbers"),
        (fn.datasets.terrain(), {"kind": "events"}, "kind 'surface'"),
        ([800, -5, 790], {"intervals": True}, "negative"),
        (pd.Series(STAMPS).diff(), {"intervals": True}, "missing"),
        (STAMPS, {"intervals": True}, "these are dates"),
        (GAPS.reshape(-1, 2), {"intervals": True}, "one column"),
        (file(rows(TIMES)), {"spacing": 2}, "no meaning for events"),
    ],
    ids=range(16),
)
def test_bad_input_is_named(source, options, message):
    with pytest.raises(ValueError, match=message):
        fn.measure(source, **options)
