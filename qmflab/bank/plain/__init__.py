"""Plain channels."""
