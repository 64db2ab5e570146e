"""Working out the numbers behind each kind of figure, and drawing them."""
