"""From what any reader has found to data sets."""
