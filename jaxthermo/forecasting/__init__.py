"""Solubility in any solvent, from a structure and a few measurements."""
