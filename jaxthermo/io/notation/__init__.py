"""Numbers, units, headers and titles as people write them."""
