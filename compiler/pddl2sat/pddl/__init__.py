"""Text to Task and back."""
