"""The files that the steps of a study hand to each other."""
