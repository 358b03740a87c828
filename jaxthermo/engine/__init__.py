"""Runs a JAX function of one point over many points, as native code or through XLA. It knows no chemistry.

What most of the package needs of it is imported from here.
"""

from jaxthermo.engine.batching import map_points
from jaxthermo.engine.loops import each, forward_jacobian, reverse_jacobian
from jaxthermo.engine.tracing import Values, is_staging, is_traced, namespace
