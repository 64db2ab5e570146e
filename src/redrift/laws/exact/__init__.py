"""The families whose transition law is known in closed form, one to a file."""
