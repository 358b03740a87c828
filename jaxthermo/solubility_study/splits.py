"""Whether a fitted liquid splits, seen with code that the study compiles anyway.

A binary liquid is stable at every composition exactly if the solute's activity rises all the way. A ternary is examined
in that way at each measured solvent, and between its two solvents. The general test of stability would have to be
compiled for each model, which takes as long as the fits.
"""

from collections.abc import Iterator
from typing import cast

import numpy as np

from jaxthermo.datasets.solubility import SolubilityResiduals
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.layout import pack
from jaxthermo.solubility_study.excess import mixing_energies

_GRID = 1 / (1 + np.exp(-np.linspace(-8.0, 5.0, 66)))  # mole fractions of the solute, closer towards both ends


def split_warnings(fit: FitResult) -> Iterator[str]:
    bound = cast(SolubilityResiduals, fit.data[0].bind(fit.model))
    numbers = np.tile(pack(fit.model)[1], (len(_GRID), 1))
    if len(names := fit.model.names) == 3 and _solvents_split(bound, numbers):
        yield f"the model predicts a liquid split of {names[0]} + {names[1]}; check that it is real"
    function, options, _ = bound.relaxation()
    x = np.broadcast_to(_GRID[:, None, None], (len(_GRID), len(bound.T), 1))
    supersaturation = -bound.run(function, options, numbers, bound.inputs, bound.end, x)[0]
    falls = np.diff(supersaturation, axis=0) < 0
    if not falls.any():
        return
    T, unstable = bound.T[falls.any(axis=0)], np.flatnonzero(falls.any(axis=1))
    low, high = _GRID[unstable[0]], _GRID[unstable[-1] + 1]
    yield (
        f"the model predicts a liquid split that the data do not show, from {T.min():g} to {T.max():g} K and at least "
        f"for x({bound.data.solute}) from {low:.2g} to {high:.2g}; check that it is real"
    )
    beyond = _GRID[:, None] > details(fit).points["calculated"][None]
    if (several := np.where(beyond, supersaturation < 0, supersaturation > 0).any(axis=0)).any():
        yield (
            f"from {bound.T[several].min():g} to {bound.T[several].max():g} K the model has a second saturated liquid, "
            "so the fitted one may be metastable"
        )


def _solvents_split(bound: SolubilityResiduals, numbers: np.ndarray) -> bool:
    """Whether the Gibbs energy of the two solvents is anywhere not convex."""
    x = np.stack([_GRID, 1 - _GRID, np.zeros_like(_GRID)], axis=-1)[:, None].repeat(len(bound.T), axis=1)
    slopes = np.diff(mixing_energies(bound, numbers, x)[0][..., 1], axis=0) / np.diff(_GRID)[:, None]
    return bool((np.diff(slopes, axis=0) < 0).any())
