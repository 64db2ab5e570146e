"""What a study measures over its replications, each with its Monte Carlo error."""
