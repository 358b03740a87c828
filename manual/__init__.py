"""What makes the manual: its examples are run, its tutorials become notebooks, and Sphinx builds the site."""
