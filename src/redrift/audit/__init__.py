"""Printed against regenerated: cells, formulas and claims."""
