"""Laying out a table, and writing it as CSV, Markdown and LaTeX."""
