import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks import maps
from fractalnb.surfaces import Anisotropy, anisotropy, estimate, simulate


@given(st.floats(0.1, 10), st.floats(0.1, 10), st.floats(-0.99, 0.99))
def test_coefficients_round_trip_and_the_angle_is_the_roughest_direction(e1, e2, correlation):
    e12 = correlation * e1 * e2
    lay = Anisotropy.from_coefficients(e1, e2, e12)
    np.testing.assert_allclose(lay.coefficients, (e1, e2, e12), atol=1e-9)
    assert -np.pi / 2 < lay.angle <= np.pi / 2
    roughest = lay.squared_distance(np.sin(lay.angle), np.cos(lay.angle))
    assert roughest == pytest.approx(np.linalg.eigvalsh([[e1**2, e12], [e12, e2**2]])[1])
    printed = 1 - 4 * (e1**2 * e2**2 - e12**2) / (e1**2 + e2**2) ** 2
    assert lay.strength**2 == pytest.approx(printed, abs=1e-12)


def test_topothesy_is_the_constant_of_davies_and_hall():
    lay, alpha, theta = Anisotropy.from_coefficients(1, 2, 1), 1.3, 0.4
    polar = (1 + lay.strength * np.cos(2 * (theta - lay.angle))) ** (alpha / 2)
    m = lay.squared_distance(np.sin(theta), np.cos(theta)) ** (alpha / 2)
    assert lay.topothesy(alpha) / 2 * polar == pytest.approx(m)


def test_angles_are_brought_into_range():
    assert Anisotropy(0.5, -np.pi / 2).angle == np.pi / 2
    assert Anisotropy(0.5, np.pi + 0.25).angle == pytest.approx(0.25)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Anisotropy(1),
        lambda: Anisotropy(-0.1),
        lambda: Anisotropy(0.5, np.inf),
        lambda: Anisotropy.from_coefficients(1, 1, 1),
        lambda: Anisotropy.from_coefficients(0, 1),
    ],
)
def test_what_is_no_ellipse_is_refused(make):
    with pytest.raises(ValueError, match="must be"):
        make()


def test_both_methods_invert_the_expected_mean_squares():
    lags, alpha, matrix = np.arange(1, 5), 1.3, np.array([[1.0, 1.0], [1.0, 4.0]])
    steps = dict(
        zip(anisotropy.DIRECTIONS, np.array([(1, 0), (0, 1), (1, 1), (1, -1)]), strict=True)
    )
    squares = {
        name: (8 - 2 ** (1 + alpha)) * (t @ matrix @ t) ** (alpha / 2) * lags**alpha
        for name, t in steps.items()
    }
    batch = {name: values[None] for name, values in squares.items()}
    found = anisotropy.matrices_from_ratios(batch, np.array([alpha]))[0]
    np.testing.assert_allclose(found, matrix * 2 / 5)
    np.testing.assert_allclose(anisotropy.matrix_from_appendix(squares, lags), matrix / 4)


@pytest.mark.parametrize("degrees", maps.LAY_DEGREES)
@pytest.mark.parametrize("alpha", maps.LAY_ALPHAS)
def test_strength_and_angle_are_recovered_at_any_angle(alpha, degrees):
    strength_error, angle_error = maps.lay_errors(alpha, degrees)
    assert strength_error < 0.05
    assert angle_error < 3


def test_angle_zero_is_rough_along_a_row():
    heights = simulate(64, 1, anisotropy=Anisotropy(0.8, 0), rng=0)
    assert np.diff(heights, axis=1).var() > 2 * np.diff(heights, axis=0).var()


@pytest.mark.parametrize("lay", [Anisotropy(0), Anisotropy(0.6, 0.7)])
def test_oblong_pixels_are_allowed_for(lay):
    heights = simulate((512, 256), 1.2, model="fractional", anisotropy=lay, rng=0)[::2]
    result = estimate(heights, spacing=(2 / 512, 1 / 512))
    np.testing.assert_allclose(result.anisotropy.matrix, lay.matrix, atol=0.05)
    assert result.topothesy == pytest.approx(2, rel=0.25)  # its log has an SD of about 0.06
    assert result.dimension == estimate(heights).dimension
    assert estimate(heights).anisotropy.strength > 0.5


def test_appendix_a_depends_on_the_unit_and_the_default_does_not():
    heights = simulate(128, 1, anisotropy=Anisotropy(0.6, 0.3), rng=0)

    def strengths(ellipse):
        return [estimate(k * heights, ellipse=ellipse).anisotropy.strength for k in (1, 1e6)]

    assert np.ptp(strengths("appendix")) > 0.01
    assert np.ptp(strengths("ratios")) < 1e-12


def test_appendix_a_says_when_it_has_no_answer():
    smooth = simulate(64, 1, rng=0).cumsum(axis=1)
    with pytest.raises(ValueError, match="Appendix A is undefined"):
        estimate(smooth, ellipse="appendix")


def test_an_angle_that_looks_like_degrees_draws_a_warning():
    with pytest.warns(UserWarning, match=r"np.radians\(45\)"):
        assert Anisotropy(0.5, 45).angle == pytest.approx(45 - 14 * np.pi)
