"""Filters, which turn the law of a process and an observation of it into the likelihood of what was seen."""
