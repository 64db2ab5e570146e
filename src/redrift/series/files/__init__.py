"""Loading a file of any format as a table of columns."""
