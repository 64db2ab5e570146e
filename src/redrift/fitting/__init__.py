"""`fit`: the choice of method, standard errors and the result."""
