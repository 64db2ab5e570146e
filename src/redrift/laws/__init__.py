"""How a process moves over one step: its density, distribution function and moments, and how to draw it."""
