"""Bubble, dew and critical points."""
