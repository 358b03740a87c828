"""What makes the manual: its examples are run, its tutorials become notebooks, and MkDocs builds the site."""
