"""One interface over embedded and external solvers."""
