"""The steps of a study, each of which is the work of one rule."""
