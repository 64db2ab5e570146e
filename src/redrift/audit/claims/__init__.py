"""Testing a paper's claims, and the evidence of our findings."""
