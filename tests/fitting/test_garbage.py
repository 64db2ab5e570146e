"""The commands seldom search for garbage, so a fit must free its arrays without such a search."""

import gc

import numpy as np
import pytest

from redrift import fit, simulate

pytestmark = pytest.mark.filterwarnings("ignore::redrift.RedriftWarning")


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("ckls", {}),
        ("cir", {"method": "uniform-distance"}),
        ("vasicek", {"noise": True}),
        ("vasicek", {"correction": "indirect", "resamples": 50, "seed": 1}),
    ],
)
def test_no_cycle_of_references_holds_a_fits_arrays(model, options):
    x = simulate("cir", {"kappa": 1, "alpha": 0.06, "sigma": 0.1}, n=300, dt=0.1, seed=1)
    fit(x, model, dt=0.1, **options)  # SymPy's derivations leave cycles, but only once.
    gc.collect(1)
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        fit(x, model, dt=0.1, **options)
        gc.collect(1)
        held = [each for each in gc.get_referents(*gc.garbage) if isinstance(each, np.ndarray)]
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert not held
