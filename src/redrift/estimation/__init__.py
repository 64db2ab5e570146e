"""The estimators. `registry` finds a method by name, and `base` says what every method is.

methods/     A module for each method, named after it. Start here.
defaults.py  The order in which `fit` tries them.
function.py  A user's own function as a method. function_file.py finds one that is named by its file.
likelihood.py, equations/, stationary/, poisson_times.py   What each family of methods shares.
solvers/     What finds a maximum or a root: the searches, their coordinates and their starting values.
regression/  A model rewritten as a regression, which gives closed forms and starts.
shared/      Passes over the data, residuals and covariances.

Nothing else imports a method, and no `__init__` imports anything, so a job depends only on what it uses.
"""
