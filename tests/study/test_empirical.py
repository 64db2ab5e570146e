"""Experiments on a real series, against `fit`."""

import numpy as np
import pytest

from redrift import RedriftError, example_file, fit, read_series, run_study

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")
RATES = read_series(example_file()) / 100


def cells(data=RATES, **keys):
    results = run_study({"experiments": {"e": {"data": data, "dt": "1/12", "model": "vasicek"} | keys}})
    return results.cells.set_index(["estimator", "parameter", "statistic"]).sort_index()


@pytest.mark.parametrize("series", [RATES, RATES.drop(RATES.index[100:130])], ids=["whole", "gap"])
def test_several_models_and_methods_give_what_fit_gives(series):
    estimators = {"vasicek": "mle", "cir": {"method": "nowman", "model": "cir"}}
    report = {"kappa": "kappa", "variance": "sigma**2/(2*kappa)"}
    found = cells(series, estimators=estimators, report=report)["value"]
    for model, method in (("vasicek", "mle"), ("cir", "nowman")):
        result = fit(series, model, method, dt=1 / 12)
        kappa, _, sigma = result.params
        gradient = np.array([-(sigma**2) / (2 * kappa**2), 0, sigma / kappa])
        expected = {
            ("kappa", "estimate"): kappa,
            ("kappa", "std_error"): result.bse["kappa"],
            ("variance", "std_error"): np.sqrt(gradient @ result.cov_params() @ gradient),
            ("", "llf"): result.llf,
            ("", "aic"): result.aic,
        }
        assert {key: found[model, *key] for key in expected} == pytest.approx(expected, rel=1e-5)


def test_only_what_rests_on_resamples_has_a_monte_carlo_error():
    def own(x, dt):
        return {"kappa": 0.3, "alpha": x.mean(), "sigma": 0.02, "kappa_se": 0.1}

    corrected = {"method": "mle", "correction": "bootstrap", "correction_options": {"resamples": 100}}
    estimators = {"plain": "mle", "corrected": corrected, "own": own, "none": lambda x, dt: None}
    found = cells(estimators=estimators)
    assert not found.loc["plain", "mc_se"].any()
    assert found.loc[("corrected", "kappa", "estimate"), "mc_se"] == pytest.approx(0.0118, abs=1e-4)
    assert found.loc[("own", "kappa", "std_error")].tolist()[-2:] == [0.1, 0]
    error = found.loc[("own", "alpha", "std_error")]
    assert error["value"] == pytest.approx(0.02 / 0.3 / 6, rel=0.15) and error["mc_se"] > 0
    assert found.loc[("none", "", "failures"), "value"] == 1
    assert np.isnan(found.loc[("none", "kappa", "estimate"), "value"])


def test_a_bootstrap_of_the_series_has_the_same_figures_of_the_fit():
    alone, resampled = (
        cells(estimators={"a": "mle"}, **keys)["value"]
        for keys in ({"replications": 0}, {"replications": 20})
    )
    for key in (("a", "alpha", "std_error"), ("a", "", "llf"), ("a", "", "aic")):
        assert resampled[key] == pytest.approx(alone[key])


def test_several_estimators_with_replications_are_told_what_to_leave_out():
    with pytest.raises(RedriftError, match="leave out `replications`"):
        cells(estimators={"a": "mle", "b": "nowman"}, replications=20)
