"""The estimators. `registry` finds a method by name, and `base` says what every method is.

methods/     A module for each method, named after it. Start here.
function.py  A user's own function as a method. function_file.py finds one that is named by its file.
general/     Densities, starts and searches for any model, in NumPy, with nothing to derive or compile.
likelihood/  Machinery of the likelihood methods: densities, their derivatives and the search.
equations/   Machinery of the martingale methods: estimating equations and their roots.
stationary/  Machinery of the methods that rest on the stationary law.
shared/      Machinery of several families: passes over the data, starts, residuals and covariances.

The machinery never imports a method, and no `__init__` imports anything. A job's fingerprint follows the
imports, so it covers only the methods that the job uses.
"""
