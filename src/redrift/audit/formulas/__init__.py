"""The papers' formulas, typed as our copies print them and held against an independent calculation."""
