"""Many objectives of one kind as one, in which each set of parameters has data of its own."""

import copy
import math
from collections.abc import Hashable, Sequence
from typing import TypeVar

import numpy as np

from jaxthermo.fitting.problem.objective import Objective

Part = TypeVar("Part")
_BY_ROW = ("measured", "divisor", "logarithmic", "independent", "penalty", "factor", "mismatch_factor")


def stack_key(objective: Objective) -> Hashable:
    """Equal for objectives that can be stacked, and None for one that cannot."""
    key = objective.comparisons[0].stack_key()
    if key is None or len(objective.comparisons) > 1 or objective.prior is not None:
        return None
    # Rows are padded to the longest, so only like lengths go together.
    places = objective.space.positions.tobytes(), objective.space.layout.packed.tobytes()
    return key, tuple(objective.kinds), places, int(math.log(len(objective.row), 1.3))


class Stack:
    def __init__(self, objectives: Sequence[Objective]):
        self.lengths = [len(each.row) for each in objectives]
        self.longest = objectives[int(np.argmax(self.lengths))]
        lengths, rows = np.array(self.lengths)[:, None], np.arange(max(self.lengths))[None]
        places = np.cumsum(lengths, axis=0) - lengths + np.minimum(rows, lengths - 1)

        def padded(owners: Sequence[object], names: Sequence[str]) -> dict[str, np.ndarray]:
            return {name: np.concatenate([getattr(each, name) for each in owners])[places] for name in names}

        self.columns = padded(objectives, _BY_ROW)
        for name in ("factor", "mismatch_factor"):
            self.columns[name] *= rows < lengths
        self.conditions = padded([each.comparisons[0] for each in objectives], self.longest.comparisons[0].by_row)
        self.numbers = np.array([each.space.numbers for each in objectives])

    def take(self, owners: np.ndarray) -> Objective:
        """The objective for sets of parameters of which the i-th belongs to the objective `owners[i]`."""
        objective = _changed(self.longest, self.columns, owners)
        objective.comparisons = [_changed(self.longest.comparisons[0], self.conditions, owners)]
        objective.space = _changed(self.longest.space, {"numbers": self.numbers}, owners)
        objective.subset = lambda sets: self.take(owners[sets])
        return objective


def _changed(original: Part, arrays: dict[str, np.ndarray], owners: np.ndarray) -> Part:
    other = copy.copy(original)
    vars(other).update({name: values[owners] for name, values in arrays.items()})
    return other
