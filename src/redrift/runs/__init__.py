"""Carrying out a plan in a folder, and knowing afterwards what made each result."""
