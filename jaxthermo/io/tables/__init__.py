"""From rows of cells to data sets."""

from jaxthermo.io.tables.readers import read_data, read_with_notes

__all__ = ["read_data", "read_with_notes"]
