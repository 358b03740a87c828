"""Learns the parameters of `jt.forecast` from a folder of measurements."""
