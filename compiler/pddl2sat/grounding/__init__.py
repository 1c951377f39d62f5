"""Task to GroundTask."""
