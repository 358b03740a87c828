"""Activity models, one file a model."""
