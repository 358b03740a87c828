"""Equations of state, one file a model, and their parts."""
