"""A component from its structure. RDKit is imported only when one is made."""

from jaxthermo.components.component import Component
from jaxthermo.components.constants import MOLAR_ENERGY, TEMPERATURE
from jaxthermo.numerics import InputError, require_concrete


def from_smiles(
    smiles: str, name: str | None = None, *, Tm: float | None = None, dH: float | None = None, Tb: float | None = None
) -> Component:
    """Estimate the constants of a neutral organic molecule from its structure.

    A method of groups is used only if its groups cover every atom. Tc, pc and omega are from Joback's groups, or else
    from those of Valderrama and Robles, if `Tb` is given or they put it below 600 K. Otherwise, as for most drugs,
    they are those with which Peng-Robinson gives the liquid's volume and energy of vaporization. These two are from
    Fedors' groups or from the atoms, and r and q are from the UNIFAC groups or from the van der Waals radii.

    A salt, a solvate, an ion, a radical, a compound of a metal, or a molecule with more than 100 atoms beside hydrogen
    gets a warning, and only its structure, its molar mass and, if `Tm` is given, a solid state.

    Args:
        smiles: The structure, as a SMILES or an InChI.
        name: The name by which models refer to it. The default is its molecular formula.
        Tm: The measured melting point in K. Give it if you can: the estimate has a root mean square error of
            40 K, which is a factor of two to three in a drug's solubility.
        dH: The measured enthalpy of fusion in J/mol.
        Tb: The measured normal boiling point in K, which improves Tc and omega.

    Returns:
        A `Component` with `smiles`, `molar_mass`, `groups`, `Tc`, `pc`, `omega`, `vapor_pressure`, `r`, `q`,
        `liquid_volume`, `vaporization_energy`, `solubility_parameter`, and a `Fusion` as its `solid`, which serves
        both activity models and equations of state. Its `source` method names the method behind each, and
        `source("Tm")` and `source("dH")` start with "estimate", and state the error, unless the value was given.

    Raises:
        InputError: If the structure is empty or invalid, or `Tb` does not lie above `Tm`.

    Examples:
        >>> drug = jt.estimate.from_smiles("COc1ccc2cc(CCC(C)=O)ccc2c1", "nabumetone", Tm=353.15)
        >>> round(drug.molar_mass, 4), drug.source("Tm")
        (0.2283, 'as given')
        >>> drug.source("r")
        'an estimate by the sum over its UNIFAC groups'
    """
    from jaxthermo.components.estimate.molecule import formula

    default = formula(smiles)
    return complete_from_structure(Component(default if name is None else name, smiles=smiles), Tm=Tm, dH=dH, Tb=Tb)


def complete_from_structure(
    component: Component, *, Tm: float | None = None, dH: float | None = None, Tb: float | None = None
) -> Component:
    """As `from_smiles`, for a component that has a `smiles` and keeps the constants that it has."""
    from jaxthermo.components.estimate.molecule import with_structure

    require_concrete("from_smiles", Tm, dH, Tb)
    Tm, dH, Tb = (
        None if value is None else float(domain.check(name, value))
        for name, value, domain in [("Tm", Tm, TEMPERATURE), ("dH", dH, MOLAR_ENERGY), ("Tb", Tb, TEMPERATURE)]
    )
    if Tm is not None and Tb is not None and Tb <= Tm:
        raise InputError(f"the boiling point Tb = {Tb:g} K must lie above the melting point Tm = {Tm:g} K")
    return with_structure(component, Tm, dH, Tb)
