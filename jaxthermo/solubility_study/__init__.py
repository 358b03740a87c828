"""A whole solubility study: every usual model on every data set, and the tables that a paper prints."""
