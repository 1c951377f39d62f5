"""Trajectory constraints and LTL formulas under parallel steps (Behnke and Biundo)."""
