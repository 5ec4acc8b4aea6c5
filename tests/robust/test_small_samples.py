import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from bril_viz.robust import power, small_samples
from bril_viz.robust.scatter import consistency


def test_each_cut_off_has_its_p_value():
    cut_offs = [
        f(0.01, 13, 65) for f in (small_samples.member_cut_off, small_samples.new_row_cut_off)
    ]
    assert_allclose(
        small_samples.p_values(np.array(cut_offs), 13, 65, np.array([True, False])), 0.01
    )


def test_the_freedom_of_the_mcd_is_that_of_a_trimmed_variance():
    # In one dimension the MCD's variance is that of the central half, and a Wishart's is 2 / m.
    squares = np.sort(np.random.default_rng(0).normal(size=(2000, 1000)) ** 2)
    variances = squares[:, :500].mean(axis=1) * consistency(0.5, 1)
    assert small_samples.asymptotic_freedom(1000, 1, 500) == pytest.approx(2 / variances.var(), 0.1)


@pytest.mark.parametrize("exponent", [-1.5, 0, 0.5, 2, 3])
def test_the_curves_are_scipys(exponent):
    x = np.linspace(-3, 3, 13)
    assert_allclose(power._curve("Yeo-Johnson", x, exponent), stats.yeojohnson(x, exponent))
    assert_allclose(power._curve("Box-Cox", x + 4, exponent), stats.boxcox(x + 4, exponent))


def test_the_power_is_fitted_to_the_centre_and_keeps_outliers_out():
    values = (1 - 0.5 * np.random.default_rng(0).normal(0, 0.4, 2000)) ** -2
    values[:100], values[100:110] = 1e4, 0
    fit = power.fit_power(values)
    assert (fit.family, fit.power) == ("Box-Cox", pytest.approx(-0.5, abs=0.2))
    assert (np.diff(fit(np.array([-1, 0, 0.5, 1, 2, 1e4, 1e8]))) > 0).all()
    assert fit(values[:1]) > 50 * fit(values[110:]).std()
