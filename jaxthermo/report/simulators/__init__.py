"""Pair parameters in the conventions of other programs."""
