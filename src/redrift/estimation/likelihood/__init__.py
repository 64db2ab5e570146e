"""Machinery of `mle`, `approximate-mle` and `nowman`: densities, their derivatives and the search."""
