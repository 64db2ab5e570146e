"""Judging printed numbers against ours, one by one and a table at a time."""
