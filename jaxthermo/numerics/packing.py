"""A pytree as one vector of numbers and a hashable structure: all that compiled code needs to know of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from jax.tree_util import PyTreeDef

from jaxthermo.engine import Values, namespace

Numbers: TypeAlias = Values | tuple[Values, ...]  # a vector, or the leaves of a traced model


@dataclass(frozen=True)
class Structure:
    tree: PyTreeDef
    shapes: tuple[tuple[int, ...], ...]
    _hash: int = field(init=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_hash", hash((self.tree, self.shapes)))

    def __hash__(self) -> int:
        return self._hash

    def build(self, vector: Numbers) -> Any:
        """From the vector, or from a tuple of the leaves."""
        if isinstance(vector, tuple):
            return self.tree.unflatten(vector)
        leaves, start = [], 0
        for shape in self.shapes:
            size = math.prod(shape)
            leaves.append(vector[start : start + size].reshape(shape) if shape else vector[start])
            start += size
        return self.tree.unflatten(leaves)


def concatenate(leaves: Sequence[Values | float]) -> Values:
    if set(map(type, leaves)) <= {float}:
        return np.array(leaves, dtype=float)
    xp = namespace(leaves)
    return xp.concatenate([xp.ravel(xp.asarray(leaf, dtype=float)) for leaf in leaves])
