"""Vehicle routing ants."""
