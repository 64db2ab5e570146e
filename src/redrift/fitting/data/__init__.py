"""Checking a user's data for a fit: their values, their times, and how they were observed."""
