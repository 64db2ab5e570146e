"""Random streams, one for each path, and the variates that are drawn from them."""
