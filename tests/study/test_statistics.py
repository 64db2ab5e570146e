import numpy as np
import pytest
from scipy import stats

from redrift.study.measures.statistics import STATISTICS, dominated, measures


def test_values_equal_scipys():
    values = np.random.default_rng(1).gamma(4, size=500)
    found = {name: measure.value for name, measure in measures(values, truth=5.0, n=100).items()}
    bias = values.mean() - 5
    assert tuple(found) == STATISTICS
    assert found == pytest.approx(
        {
            "mean": values.mean(),
            "bias": bias,
            "relative_bias_pct": 100 * abs(bias) / 5,
            "sd": stats.tstd(values),
            "rmse": np.hypot(bias, values.std()),
            "median_bias": np.median(values) - 5,
            "robust_sd": stats.iqr(values, scale="normal"),
            "skewness": stats.skew(values),
            "excess_kurtosis": stats.kurtosis(values),
            "scaled_error_mean": 10 * bias,
            "scaled_error_sd": 10 * stats.tstd(values),
            "variance": stats.tvar(values),
            "mse": bias**2 + values.var(),
            "median": np.median(values),
            "mae": np.linalg.norm(values - 5, 1) / 500,
        }
    )


@pytest.mark.parametrize(
    "law", [stats.norm(), stats.gamma(6), stats.logistic()], ids=lambda law: law.dist.name
)
def test_errors_match_the_spread_over_repeated_studies(law):
    studies = [measures(sample, 1.0, 50) for sample in law.rvs(size=(400, 2000), random_state=2)]
    for name in studies[0]:
        values, errors, _ = np.array([study[name] for study in studies]).T
        assert np.sqrt(np.mean(errors**2)) == pytest.approx(values.std(), rel=0.13), name


def test_a_ratio_without_moments_is_unstable_but_its_quartiles_are_not():
    rng = np.random.default_rng(3)
    assert not any(dominated(sample) for sample in rng.gamma(3, size=(200, 500)))
    found = measures(rng.standard_cauchy(5000), 0.0, 10)
    assert [found[name].stable for name in ("mean", "sd", "rmse", "robust_sd")] == [False, False, False, True]


@pytest.mark.parametrize("count", [0, 1, 5])
def test_few_replications_are_never_trusted(count):
    assert not any(measure.stable for measure in measures(np.arange(float(count)), 1.0, 10).values())
