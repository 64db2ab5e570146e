"""What is done to a batch of paths, in `fit` and in studies: estimate, retry, correct, interval, assess."""
