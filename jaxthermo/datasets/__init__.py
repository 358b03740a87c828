"""The kinds of measurement, each with its residuals."""
