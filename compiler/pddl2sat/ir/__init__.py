"""The ground task that every pass and encoding reads."""
