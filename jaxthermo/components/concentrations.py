"""Laboratory concentrations, to and from mole fractions. All broadcast, and all serve inside a `transform`.

`molar_masses` is in kg/mol, in the order of the composition, and `solute` is a position in that order. The functions
that go back to mole fractions return the full composition. In a mixed solvent they need `solvent`: a full composition
that has 0 for the solute.
"""

from typing import Any

import numpy as np

from jaxthermo.components.constants import MOLAR_MASS
from jaxthermo.engine.tracing import Values, is_traced, namespace
from jaxthermo.numerics import validation
from jaxthermo.numerics.errors import InputError, UnitWarning, warn


def to_mass_fractions(x: Any, molar_masses: Any) -> Values:
    return _normalized(_masses(x, molar_masses))


def from_mass_fractions(w: Any, molar_masses: Any) -> Values:
    M = _molar_masses(molar_masses)
    w = validation.composition("w", w, len(M))
    return _normalized(w / _spread(M, w))


def to_solute_free_mass_ratios(x: Any, molar_masses: Any, solute: int) -> Values:
    """Each solvent's mass over that of all solvents, with 0 for the solute."""
    masses = _masses(x, molar_masses)
    return _normalized(masses * _spread(1 - _unit_vector(solute, masses.shape[-1]), masses))


def from_solute_free_mass_ratios(w: Any, ratios: Any, molar_masses: Any, solute: int) -> Values:
    """From the solute's mass fraction `w`, and `ratios` as `to_solute_free_mass_ratios` gives them."""
    w = validation.fraction("w", w)
    return _from_masses(w, 1 - w, molar_masses, solute, from_mass_fractions(ratios, molar_masses))


def to_g_per_100g(x: Any, molar_masses: Any, solute: int) -> Values:
    """Grams of solute for 100 g of solvent."""
    dissolved, solvent = _split(x, molar_masses, solute)
    return 100 * dissolved / solvent


def from_g_per_100g(concentration: Any, molar_masses: Any, solute: int, solvent: Any = None) -> Values:
    return _from_masses(_concentration(concentration), 100.0, molar_masses, solute, solvent)


def to_molality(x: Any, molar_masses: Any, solute: int) -> Values:
    """Moles of solute for 1 kg of solvent."""
    return to_g_per_100g(x, molar_masses, solute) / 100 / _molar_masses(molar_masses)[solute]


def from_molality(concentration: Any, molar_masses: Any, solute: int, solvent: Any = None) -> Values:
    M = _molar_masses(molar_masses)
    return _from_masses(_concentration(concentration) * (M @ _unit_vector(solute, len(M))), 1.0, M, solute, solvent)


def to_mg_per_mL(x: Any, molar_masses: Any, solute: int, *, density: Any, of: str) -> Values:
    """Milligrams of solute for 1 mL `of` "solvent" or "solution", whose `density` is in kg/m3."""
    dissolved, solvent = _split(x, molar_masses, solute)
    return _density(density, of) * dissolved / (solvent if of == "solvent" else solvent + dissolved)


def from_mg_per_mL(
    concentration: Any, molar_masses: Any, solute: int, solvent: Any = None, *, density: Any, of: str
) -> Values:
    concentration, density = _concentration(concentration), _density(density, of)
    validation.common_shape({"concentration": concentration.shape, "density": density.shape})
    rest = density if of == "solvent" else validation.positive("density less concentration", density - concentration)
    return _from_masses(concentration, rest, molar_masses, solute, solvent)


def _from_masses(dissolved: Values, rest: Values, molar_masses: Any, solute: int, solvent: Any) -> Values:
    M = _molar_masses(molar_masses)
    pure = _unit_vector(solute, len(M))
    if solvent is None and len(M) != 2:
        raise InputError("solvent is needed in a mixed solvent: its mole fractions, with 0 for the solute")
    solvent = validation.composition("solvent", 1 - pure if solvent is None else solvent, len(M))
    if not is_traced(solvent):
        validation.require("the solute's fraction in solvent", solvent[..., solute], solvent[..., solute] == 0, "be 0")
    validation.common_shape({"concentration": np.shape(dissolved), "solvent without its last axis": solvent.shape[:-1]})
    xp = namespace(dissolved, rest, M, solvent)
    solute_moles, solvent_moles = xp.broadcast_arrays(dissolved / M[solute], rest / (solvent @ M))
    return _normalized(
        xp.einsum("...,i->...i", solute_moles, pure) + xp.einsum("...,...i->...i", solvent_moles, solvent)
    )


def _split(x: Any, molar_masses: Any, solute: int) -> tuple[Values, Values]:
    masses = _masses(x, molar_masses)
    pure = _unit_vector(solute, masses.shape[-1])
    return masses @ pure, masses @ (1 - pure)


def _masses(x: Any, molar_masses: Any) -> Values:
    M = _molar_masses(molar_masses)
    x = validation.composition("x", x, len(M))
    return x * _spread(M, x)


def _molar_masses(values: Any) -> Values:
    M = validation.positive("molar_masses", values)
    if M.ndim != 1 or len(M) < 2:
        raise InputError(f"molar_masses must hold one value for each component, but has shape {M.shape}")
    if not is_traced(M):
        MOLAR_MASS.check("a molar mass", M.max())
    return M


def _concentration(value: Any) -> Values:
    values = validation.as_floats("concentration", value)
    if not is_traced(values):
        validation.require("concentration", values, (values >= 0) & (values < np.inf), "be finite and not negative")
    return values


def _density(value: Any, of: str) -> Values:
    validation.choice("of", of, ("solvent", "solution"))
    density = validation.positive("density", value)
    if not is_traced(density) and density.max() < 20:
        warn(f"density = {density.max():g} looks like g/mL, but is taken in kg/m3", UnitWarning)
    return density


def _unit_vector(solute: int, size: int) -> np.ndarray:
    if not isinstance(solute, int | np.integer) or not -size <= solute < size:
        raise InputError(f"solute must be the position of one of the {size} components, not {solute!r}")
    return np.eye(size)[solute]


def _spread(vector: Values, like: Values) -> Values:
    return namespace(vector).broadcast_to(vector, like.shape)


def _normalized(amounts: Values) -> Values:
    return amounts / amounts.sum(axis=-1, keepdims=True)
