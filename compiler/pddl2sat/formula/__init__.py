"""Formulas, variable maps and file formats."""
