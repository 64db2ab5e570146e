import numpy as np
import pytest
from scipy import stats

from redrift.errors import RedriftError
from redrift.theory.information import square_root_information


@pytest.mark.parametrize(("alpha", "theta", "sigma", "dt"), [(10, -1, 1, 0.5), (0.7, -0.3, 0.6, 2.5)])
def test_information_follows_its_definition(alpha, theta, sigma, dt):
    law = stats.gamma(2 * alpha / sigma**2, scale=-(sigma**2) / (2 * theta))

    def mean(x, alpha, theta):
        return x * np.exp(theta * dt) + alpha / theta * (np.exp(theta * dt) - 1)

    def phi(x):
        e = np.exp(theta * dt)
        return (
            sigma**2 / (2 * theta**2) * ((alpha + 2 * theta * x) * e**2 - 2 * (alpha + theta * x) * e + alpha)
        )

    def information(weight, slope):
        return law.expect(lambda x: weight(x) * slope(x)) ** 2 / law.expect(lambda x: weight(x) ** 2 * phi(x))

    def by_alpha(x):
        return mean(x, alpha + 1e-20j, theta).imag * 1e20

    def by_theta(x):
        return mean(x, alpha, theta + 1e-20j).imag * 1e20

    assert square_root_information(alpha, theta, sigma, dt) == pytest.approx(
        {
            ("alpha", "martingale"): information(lambda x: 1 / x, by_alpha),
            ("theta", "martingale"): information(lambda x: 1, by_theta),
            ("alpha", "martingale-optimal"): information(lambda x: by_alpha(x) / phi(x), by_alpha),
            ("theta", "martingale-optimal"): information(lambda x: by_theta(x) / phi(x), by_theta),
        },
        rel=1e-6,
    )


@pytest.mark.parametrize("parameter", ["alpha", "theta"])
def test_the_optimal_weight_never_loses_and_gains_nothing_at_short_steps(parameter):
    information = square_root_information(10, -1, 1, np.geomspace(1e-6, 50, 40))
    gain = information[parameter, "martingale-optimal"] / information[parameter, "martingale"]
    assert gain.min() > 1 - 1e-8
    assert gain[0] == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize("arguments", [(10, 1, 1, 1), (1, -1, 1, 1), (10, -1, 0, 1), (10, -1, 1, [1, 0])])
def test_values_without_information_are_refused(arguments):
    with pytest.raises(RedriftError):
        square_root_information(*arguments)
