"""A program written against the first release. It prints the numbers that it gets, as JSON."""

import json

import numpy as np

import redrift

truth = {"kappa": 0.5, "alpha": 0.05, "sigma": 0.1}
path = np.asarray(redrift.simulate("cir", truth, n=300, dt=1 / 12, seed=3)).ravel()
numbers = {"path": path[[1, -1]]}
for model, method, correction in [
    ("cir", None, None),
    ("cir", "nowman", "bootstrap"),
    ("vasicek", "mle", "jackknife"),
    ("vasicek", "mle", "indirect"),
    ("ckls", None, None),
]:
    fit = redrift.fit(path, model, method, dt=1 / 12, correction=correction, seed=1)
    numbers[f"{model} {method} {correction}"] = fit.params
    numbers[f"{model} {method} {correction} errors"] = [fit.bse, *fit.conf_int().T.values]
own = redrift.Model("-rate*x", "noise*sqrt(1 + x**2)")
own_path = redrift.simulate(own, {"rate": 1, "noise": 0.5}, n=200, dt=0.25, x0=0, seed=4)
own_fit = redrift.fit(np.asarray(own_path).ravel(), own, "martingale", dt=0.25, fixed={"noise": 0.5})
numbers["own model"] = own_fit.params
numbers["bond"] = redrift.bond_price("cir", truth, 0.04, 3)
print(json.dumps({name: np.ravel(values).astype(float).tolist() for name, values in numbers.items()}))
