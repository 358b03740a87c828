"""Runs a JAX function of one point over many points, as native code or through XLA. It knows no chemistry."""
