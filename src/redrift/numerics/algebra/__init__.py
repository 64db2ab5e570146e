"""Work on SymPy formulas: their derivatives, their values and a limit on the time that it takes."""
