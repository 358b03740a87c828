"""The statistical model. It knows substances by their structures alone, and checks no argument."""
