"""Fluids that are saturated with a solid."""
