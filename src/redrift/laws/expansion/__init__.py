"""Aït-Sahalia's expansion of the log transition density in powers of the step."""
