"""Laboratory concentrations, to and from mole fractions. All broadcast, and all serve inside a `transform`.

`molar_masses` is in kg/mol, in the order of the composition, and `solute` is a position in that order. The functions
that go back to mole fractions return the full composition. In a mixed solvent they need `solvent`: a full composition
that has 0 for the solute.
"""

import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.components.constants import MOLAR_MASS
from jaxthermo.engine import Values, is_traced, namespace
from jaxthermo.numerics import InputError, UnitWarning, validation, warn


def to_mass_fractions(x: ArrayLike, molar_masses: ArrayLike) -> Values:
    """Convert mole fractions to mass fractions: w_i = x_i M_i / sum_j x_j M_j.

    Args:
        x: The mole fractions, with the components on the last axis.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.

    Returns:
        The mass fractions, in the shape of `x`.

    Examples:
        >>> jt.to_mass_fractions([0.5, 0.5], [0.06, 0.02]).round(3)
        array([0.75, 0.25])
    """
    return _normalized(_masses(x, molar_masses))


def from_mass_fractions(w: ArrayLike, molar_masses: ArrayLike) -> Values:
    """Convert mass fractions to mole fractions: x_i = (w_i / M_i) / sum_j (w_j / M_j).

    Args:
        w: The mass fractions, with the components on the last axis.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.

    Returns:
        The mole fractions, in the shape of `w`.
    """
    M = _molar_masses(molar_masses)
    w = validation.composition("w", w, len(M))
    return _normalized(w / _spread(M, w))


def to_solute_free_mass_ratios(x: ArrayLike, molar_masses: ArrayLike, solute: int) -> Values:
    """Convert mole fractions to the composition of the solvent by mass.

    Args:
        x: The mole fractions, with the components on the last axis.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.
        solute: The solute's position in that order.

    Returns:
        Each solvent's mass over that of all the solvents, with 0 for the solute, in the shape of `x`.
    """
    masses = _masses(x, molar_masses)
    return _normalized(masses * _spread(1 - _unit_vector(solute, masses.shape[-1]), masses))


def from_solute_free_mass_ratios(w: ArrayLike, ratios: ArrayLike, molar_masses: ArrayLike, solute: int) -> Values:
    """Convert a solute's mass fraction in a solvent of known composition by mass to mole fractions.

    Args:
        w: The solute's mass fraction in the solution.
        ratios: Each solvent's mass over that of all the solvents, with 0 for the solute, on the last axis.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.
        solute: The solute's position in that order.

    Returns:
        The mole fractions of all the components, on the last axis.
    """
    w = validation.fraction("w", w)
    return _from_masses(w, 1 - w, molar_masses, solute, from_mass_fractions(ratios, molar_masses))


def to_g_per_100g(x: ArrayLike, molar_masses: ArrayLike, solute: int) -> Values:
    """Convert mole fractions to grams of solute per 100 g of solvent.

    Args:
        x: The mole fractions, with the components on the last axis.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.
        solute: The solute's position in that order.

    Returns:
        The concentration in g per 100 g of solvent, with one value for each composition.
    """
    dissolved, solvent = _split(x, molar_masses, solute)
    return 100 * dissolved / solvent


def from_g_per_100g(
    concentration: ArrayLike, molar_masses: ArrayLike, solute: int, solvent: ArrayLike | None = None
) -> Values:
    """Convert grams of solute per 100 g of solvent to mole fractions.

    Args:
        concentration: The grams of solute per 100 g of solvent.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.
        solute: The solute's position in that order.
        solvent: The solute-free mole fractions of a mixed solvent, with 0 for the solute. A pure one needs none.

    Returns:
        The mole fractions of all the components, on the last axis.

    Examples:
        >>> jt.from_g_per_100g(25.0, [0.25, 0.05], solute=0).round(4)
        array([0.0476, 0.9524])
    """
    return _from_masses(_concentration(concentration), 100.0, molar_masses, solute, solvent)


def to_molality(x: ArrayLike, molar_masses: ArrayLike, solute: int) -> Values:
    """Convert mole fractions to the solute's molality.

    Args:
        x: The mole fractions, with the components on the last axis.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.
        solute: The solute's position in that order.

    Returns:
        The moles of solute per kg of solvent, with one value for each composition.
    """
    return to_g_per_100g(x, molar_masses, solute) / 100 / _molar_masses(molar_masses)[solute]


def from_molality(
    concentration: ArrayLike, molar_masses: ArrayLike, solute: int, solvent: ArrayLike | None = None
) -> Values:
    """Convert a solute's molality to mole fractions.

    Args:
        concentration: The moles of solute per kg of solvent.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.
        solute: The solute's position in that order.
        solvent: The solute-free mole fractions of a mixed solvent, with 0 for the solute. A pure one needs none.

    Returns:
        The mole fractions of all the components, on the last axis.
    """
    M = _molar_masses(molar_masses)
    return _from_masses(_concentration(concentration) * (M @ _unit_vector(solute, len(M))), 1.0, M, solute, solvent)


def to_mg_per_mL(x: ArrayLike, molar_masses: ArrayLike, solute: int, *, density: ArrayLike, of: str) -> Values:
    """Convert mole fractions to milligrams of solute per millilitre of solvent or of solution.

    Args:
        x: The mole fractions, with the components on the last axis.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.
        solute: The solute's position in that order.
        density: The density in kg/m3 of what `of` names.
        of: "solvent" or "solution", whichever the millilitre is of.

    Returns:
        The concentration in mg/mL, with one value for each composition.
    """
    dissolved, solvent = _split(x, molar_masses, solute)
    return _density(density, of) * dissolved / (solvent if of == "solvent" else solvent + dissolved)


def from_mg_per_mL(
    concentration: ArrayLike,
    molar_masses: ArrayLike,
    solute: int,
    solvent: ArrayLike | None = None,
    *,
    density: ArrayLike,
    of: str,
) -> Values:
    """Convert milligrams of solute per millilitre of solvent or of solution to mole fractions.

    Args:
        concentration: The concentration in mg/mL, which is the same as g/L.
        molar_masses: The molar mass of each component in kg/mol, in the order of the composition.
        solute: The solute's position in that order.
        solvent: The solute-free mole fractions of a mixed solvent, with 0 for the solute. A pure one needs none.
        density: The density in kg/m3 of what `of` names.
        of: "solvent" or "solution", whichever the millilitre is of.

    Returns:
        The mole fractions of all the components, on the last axis.

    Examples:
        >>> jt.from_mg_per_mL(200.0, [0.25, 0.05], 0, density=800.0, of="solvent").round(4)
        array([0.0476, 0.9524])
    """
    concentration, density = _concentration(concentration), _density(density, of)
    validation.common_shape({"concentration": concentration.shape, "density": density.shape})
    rest = density if of == "solvent" else validation.positive("density less concentration", density - concentration)
    return _from_masses(concentration, rest, molar_masses, solute, solvent)


def _from_masses(dissolved: Values, rest: Values | float, molar_masses: object, solute: int, solvent: object) -> Values:
    M = _molar_masses(molar_masses)
    pure = _unit_vector(solute, len(M))
    if solvent is None and len(M) != 2:
        raise InputError("solvent is needed in a mixed solvent: its mole fractions, with 0 for the solute")
    solvent = validation.composition("solvent", 1 - pure if solvent is None else solvent, len(M))
    if isinstance(solvent, np.ndarray):
        validation.require("the solute's fraction in solvent", solvent[..., solute], solvent[..., solute] == 0, "be 0")
    validation.common_shape({"concentration": np.shape(dissolved), "solvent without its last axis": solvent.shape[:-1]})
    xp = namespace(dissolved, rest, M, solvent)
    solute_moles, solvent_moles = xp.broadcast_arrays(dissolved / M[solute], rest / (solvent @ M))
    return _normalized(
        xp.einsum("...,i->...i", solute_moles, pure) + xp.einsum("...,...i->...i", solvent_moles, solvent)
    )


def _split(x: ArrayLike, molar_masses: ArrayLike, solute: int) -> tuple[Values, Values]:
    masses = _masses(x, molar_masses)
    pure = _unit_vector(solute, masses.shape[-1])
    return masses @ pure, masses @ (1 - pure)


def _masses(x: ArrayLike, molar_masses: ArrayLike) -> Values:
    M = _molar_masses(molar_masses)
    x = validation.composition("x", x, len(M))
    return x * _spread(M, x)


def _molar_masses(values: object) -> Values:
    M = validation.positive("molar_masses", values)
    if M.ndim != 1 or len(M) < 2:
        raise InputError(f"molar_masses must hold one value for each component, but has shape {M.shape}")
    if not is_traced(M):
        MOLAR_MASS.check("a molar mass", M.max())
    return M


def _concentration(value: ArrayLike) -> Values:
    values = validation.as_floats("concentration", value)
    if isinstance(values, np.ndarray):
        validation.require("concentration", values, (values >= 0) & (values < np.inf), "be finite and not negative")
    return values


def _density(value: ArrayLike, of: str) -> Values:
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
