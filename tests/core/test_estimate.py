import dataclasses
import pickle

import numpy as np
import pytest

import fractalnb as fn
from fractalnb.core.points import LogLog


def make(kind="trace", dimension=1.25, stderr=0.1, label="lag", **fields):
    scales = np.array([1.0, 2, 4, 8])
    points = LogLog(
        scales=scales,
        values=scales**1.5,
        curve=scales**1.5,
        fitted=np.array([False, True, True, False]),
        scale_label=label,
        value_label="mean square",
        dimension_from_slope=(2, -0.5),
    )
    return fn.Estimate(
        dimension=dimension, stderr=stderr, method="m", kind=kind, points=points, **fields
    )


@pytest.mark.parametrize(
    ("kind", "dimension", "hurst"),
    [("trace", 1.25, 0.75), ("noise", 1.25, 0.75), ("surface", 2.25, 0.75)],
)
def test_exponents_follow_the_conventions(kind, dimension, hurst):
    result = make(kind, dimension)
    assert (result.hurst, result.alpha) == (hurst, 2 * hurst)


def test_events_have_a_hurst_exponent_and_no_alpha():
    assert make("events", 0.5).hurst == 0.75
    assert not hasattr(make("events", 0.5), "alpha")


def test_interval_uses_the_normal_quantile():
    assert make().interval() == pytest.approx((1.25 - 0.1959964, 1.25 + 0.1959964))
    assert make().interval(0.5)[1] == pytest.approx(1.25 + 0.06744898)
    with pytest.raises(ValueError, match="level"):
        make().interval(95)


def test_points_give_the_range_and_the_local_dimensions():
    assert make().fit_range == (2, 4)
    scales, dimensions = make().points.local_dimensions()
    np.testing.assert_allclose(scales, np.sqrt([2, 8, 32]))
    np.testing.assert_allclose(dimensions, 1.25)


def test_is_frozen_down_to_its_arrays_and_survives_pickling():
    batch = make(dimension=np.array([1.2, 1.3]), stderr=np.array([0.1, 0.1]))
    with pytest.raises(dataclasses.FrozenInstanceError):
        batch.method = "other"
    with pytest.raises(ValueError, match="read-only"):
        batch.dimension[0] = 0
    assert repr(pickle.loads(pickle.dumps(batch))) == repr(batch)


def test_prints_as_one_line():
    assert str(make(notes=("A doubt.",))) == (
        "D = 1.250 (95% interval 1.054 to 1.446), H = 0.750; m, lag 2 to 4; 1 note"
    )


def test_text_in_the_table_stays_text():
    html = make(label="lag (<b>m</b>)", notes=("<script>x</script>",))._repr_html_()
    assert "<script>" not in html
    assert "&lt;b&gt;m&lt;/b&gt;" in html


def test_none_means_no_notes():
    assert make(notes=None).notes == ()
