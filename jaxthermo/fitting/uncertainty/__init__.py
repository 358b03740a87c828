"""What the data leave uncertain in a finished fit."""
