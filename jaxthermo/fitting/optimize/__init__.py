"""The search for an optimum."""
