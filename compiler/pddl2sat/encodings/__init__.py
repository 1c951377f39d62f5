"""GroundTask to Formula."""
