"""Judging a fitted model: its likelihood, tests of its transitions, its half-life and its forecasts."""
