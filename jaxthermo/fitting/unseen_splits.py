"""Liquid splits that a fitted activity model predicts and no measurement shows."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from jaxthermo.datasets.residuals import Residuals
from jaxthermo.engine import Values
from jaxthermo.equilibrium.stability import stable_points

BINARY_GRID = 1 / (1 + np.exp(-np.sinh(np.linspace(-2.4, 2.4, 32))))
TERNARY_GRID = np.array([(i, j, 12 - i - j) for i in range(1, 11) for j in range(1, 12 - i)]) / 12
NEARLY_BINARY = 0.97


def unseen_splits(
    names: Sequence[str], comparisons: Sequence[Residuals], numbers: np.ndarray, boiling: bool
) -> Iterator[str]:
    """Every binary of the data's systems, and every ternary whose binaries all mix, at the data's extremes of T.

    `boiling` says that the model has a vapour, which must be kept out of this.
    """
    T = np.unique([extreme(each.data.T) for each in comparisons for extreme in (np.min, np.max)])[[0, -1]]
    pure, tie_lines = np.eye(len(names)), np.concatenate([each.tie_lines() for each in comparisons])

    def subsystems(size: int) -> list[tuple[int, ...]]:
        return sorted({part for each in comparisons for part in itertools.combinations(sorted(each.columns), size)})

    def unstable(z: np.ndarray) -> Values:
        p = comparisons[0].data.p[0]
        return ~stable_points(comparisons[0].structure, numbers, (2, len(z)), T[:, None], p, z, vapor=not boiling)

    def where(found: Values) -> str:
        return " and ".join(f"{t:g}" for t in np.unique(T[found.any(axis=1)])) + " K"

    split, shown = set(), _shown_pairs(tie_lines)
    for i, j in subsystems(2):
        if (found := unstable(np.outer(BINARY_GRID, pure[i]) + np.outer(1 - BINARY_GRID, pure[j]))).any():
            split.add((i, j))
            if (i, j) not in shown:
                x = BINARY_GRID[found.any(axis=0)]
                yield (
                    f"the model predicts a liquid split of {names[i]} + {names[j]} that the data do not show, at "
                    f"{where(found)} and x({names[i]}) from about {x.min():.3f} to {x.max():.3f}; check that it is real"
                )
    for part in subsystems(3):
        seen = (tie_lines[:, 0, list(part)] > 0).all(axis=1).any()
        mixing = split.isdisjoint(itertools.combinations(part, 2))
        if mixing and not seen and (found := unstable(TERNARY_GRID @ pure[list(part)])).any():
            system = " + ".join(names[i] for i in part)
            yield f"the model predicts a liquid split of {system} that the data do not show, at {where(found)}"


def _shown_pairs(tie_lines: np.ndarray) -> set[tuple[int, ...]]:
    """A tie line speaks for the two components that it parts most sharply, and for two that all but make it up."""
    pairs = set()
    for first, second in tie_lines:
        present = np.flatnonzero(first + second > 0)
        share = (first[present] + 1e-9) / (second[present] + 1e-9)
        pairs.add(tuple(sorted(present[[share.argmin(), share.argmax()]].tolist())))
        main = np.sort(np.argsort(first + second)[-2:])
        if min(first[main].sum(), second[main].sum()) > NEARLY_BINARY:
            pairs.add(tuple(main.tolist()))
    return pairs
