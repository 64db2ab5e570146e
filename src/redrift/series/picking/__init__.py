"""Picking one series and its clock from a table."""
