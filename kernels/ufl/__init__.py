"""Facility location ants."""
