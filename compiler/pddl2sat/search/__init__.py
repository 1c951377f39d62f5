"""Horizon schedules, optimisation and explanation."""
