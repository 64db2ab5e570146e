"""The implementation of `fit` and `compare`, from the choice of a method to the result and its errors."""
