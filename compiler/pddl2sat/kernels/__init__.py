"""Cython inner loops over arrays."""
