"""From a jaxpr to machine code."""
