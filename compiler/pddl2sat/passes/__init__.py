"""Analyses and rewrites of a GroundTask."""
