import numpy as np
import pytest

from redrift import fit
from redrift.models.catalog import DEFINITIONS
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Assessment, Design, Disturbance, Procedure
from redrift.study.steps.estimate import applying

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")

MODEL, PARAMS = DEFINITIONS["vasicek"] | {"name": "vasicek"}, {"kappa": 2, "alpha": 0.06, "sigma": 0.02}
PROCESS = PreparedDesign(Design("s", 1, {}, MODEL, PARAMS, 1200, 30, {"kappa": "kappa"}, dt=1 / 12))


def test_noise_and_jumps_have_the_sizes_asked_for():
    paths = PROCESS.draw(range(30))
    noise, jumps = (
        (PROCESS.disturbed(paths, each).array() - paths.array())[..., 0]
        for each in (Disturbance(0.3, 0, 0), Disturbance(0, 0.1, 2))
    )
    assert noise.std() == pytest.approx(0.3, rel=0.02)
    arrivals = jumps[:, 1:] - np.exp(-2 / 12) * jumps[:, :-1]
    assert (jumped := np.abs(arrivals) > 1e-9).mean() == pytest.approx(0.1, rel=0.05)
    assert arrivals[jumped].std() == pytest.approx(2, rel=0.05)


def test_a_study_measures_the_tests_of_fit_and_forecasts_cover_over_a_long_span():
    paths = PROCESS.draw(range(30))
    plain = applying(PROCESS, Procedure("e", "mle", assess=Assessment(False, [1, 6])))(paths).extras
    assert len(plain) == 4
    np.testing.assert_allclose([column.mean() for column in plain.values()], 95, atol=1)

    noise = Disturbance(0.0015, 0, 0)
    found = applying(PROCESS, Procedure("e", "mle", assess=Assessment(True, []), disturb=noise))(paths).extras
    series = PROCESS.disturbed(paths, noise).array()
    rejected = [fit(x, "vasicek", dt=1 / 12).diagnostics().pvalue["serial_level"] < 0.05 for x in series]
    assert 0 < sum(rejected) < 30
    np.testing.assert_array_equal(found["serial_level:rejected_pct"], 100 * np.array(rejected))
