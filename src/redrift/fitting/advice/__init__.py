"""What a fit tells its user: its warnings, the flaws of its data, and the remedies for a rejection."""
