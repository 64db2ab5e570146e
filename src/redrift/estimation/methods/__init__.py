"""A module for each method. To add one, add a file: `registry` finds it by the method's name."""
