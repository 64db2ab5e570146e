"""Reading a study file and checking its keys."""
