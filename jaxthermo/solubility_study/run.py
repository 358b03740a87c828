"""Every usual model on every data set of a study."""

import os
from collections.abc import Sequence

from jaxthermo.components.component import Component
from jaxthermo.components.constants import MOLAR_ENERGY, MOLAR_MASS, TEMPERATURE
from jaxthermo.datasets.base import DataSet, as_data_sets
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.fitting.problem.options import Options
from jaxthermo.io.files import PathLike, as_path
from jaxthermo.io.tables.solute_mass import read_with_mass
from jaxthermo.numerics import InputError, JaxthermoWarning, listing, pd, warn
from jaxthermo.solubility_study.compressed import compressed_trials
from jaxthermo.solubility_study.findings import Findings
from jaxthermo.solubility_study.identity import molar_mass_of
from jaxthermo.solubility_study.liquids import liquid_trials, warn_of_splits
from jaxthermo.solubility_study.mixtures import mixture_trials
from jaxthermo.solubility_study.result import SolubilityStudy
from jaxthermo.solubility_study.substances import FileContents, SoluteOptions, Substances, contents_of
from jaxthermo.solubility_study.systems import Kind, System, systems_of
from jaxthermo.solubility_study.trials import Trial, best_of, run

CLEARLY_BETTER = 4.0  # in AICc
_WARNING = "warning: "
_MELTING_BLOCK = "see read_components"  # ends the reader's warning of a block of melting data, which a study does use


def compare_solubilities(
    data: "PathLike | pd.DataFrame | DataSet | Sequence[DataSet]",
    *,
    smiles: str | None = None,
    Tm: float | None = None,
    dH: float | None = None,
    molar_mass: float | None = None,
    components: Sequence[Component] = (),
    loss: str = "squares",
    **hints: object,
) -> SolubilityStudy:
    """Fit the usual models to each set of solubilities on its own, as `jaxthermo compare DATA --out DIR` does.

    A liquid gets Apelblat, lambda-h, van 't Hoff, Wilson, NRTL and UNIQUAC. A mixed solvent gets the first three at
    each composition, three forms of Jouyban-Acree, CNIBS/Redlich-Kister and a ternary NRTL. A compressed fluid gets
    the density correlations and Peng-Robinson. A model that cannot be fitted is listed with the reason.

    Each constant is taken from the arguments, or else from a ThermoML file, the bundled table or the structure.

    Args:
        data: A file or a DataFrame, as for `read_data`; or data sets. Those that hold no solubilities are passed over.
        smiles: The structure of the one solute, as a SMILES or an InChI.
        Tm: Its melting point in K.
        dH: Its enthalpy of fusion in J/mol.
        molar_mass: Its molar mass in kg/mol, where there is no structure.
        components: Solutes and solvents under the names that the data give them, with whatever is known of each, such
            as `Component("Cyrene", smiles="O=C1CCC2COC1O2")`.
        loss: "squares", "aard" or "huber", as for `fit`.
        **hints: For reading a file, as for `read_data`.

    Returns:
        The tables, the fits, the figure and the exports.

    Examples:
        >>> T, x = [290.0, 300.0, 310.0, 320.0], [0.0100, 0.0142, 0.0195, 0.0265]
        >>> study = jt.compare_solubilities(jt.SolubilityData("drug", T, 101325.0, x, {"ethanol": 1.0}))
        >>> float(study.dissolution.enthalpy[0].round(-2))
        25000.0
    """
    options = solute_options(smiles, Tm, dH, molar_mass)
    if not isinstance(components, Sequence) or not all(isinstance(each, Component) for each in components):
        raise InputError(f"components must be a list of Component, not {components!r:.60}")
    if not isinstance(data, str | os.PathLike | pd.DataFrame):
        if hints:
            raise InputError(f"{listing(hints)}: hints are for reading a file, and these are data sets already")
        return study_of(as_data_sets(data), FileContents(), options, components, loss)
    source = data if isinstance(data, pd.DataFrame) else as_path(data)
    sets, lines = read_with_mass(
        source, with_masses(hints, components), mass_of(options), ("its structure or mass", "solute=")
    )
    for doubt in (doubts := doubts_of(lines)):
        warn(doubt, JaxthermoWarning)
    file = FileContents() if isinstance(source, pd.DataFrame) else contents_of(source)
    return study_of(sets, file, options, components, loss, doubts)


def solute_options(smiles: str | None, Tm: float | None, dH: float | None, molar_mass: float | None) -> SoluteOptions:
    if smiles is not None:
        molar_mass_of(smiles)  # refuses an invalid one before any work is done
    checks = [("Tm", Tm, TEMPERATURE), ("dH", dH, MOLAR_ENERGY), ("molar_mass", molar_mass, MOLAR_MASS)]
    Tm, dH, molar_mass = (None if value is None else float(domain.check(name, value)) for name, value, domain in checks)
    return SoluteOptions(smiles and smiles.strip(), Tm, dH, molar_mass)


def mass_of(options: SoluteOptions) -> float | None:
    return options.molar_mass or (molar_mass_of(options.smiles) if options.smiles else None)


def with_masses(hints: dict[str, object], components: Sequence[Component]) -> dict[str, object]:
    """The reader needs them for amounts that are stated by mass."""
    masses = {each.name: each.molar_mass or (each.smiles and molar_mass_of(each.smiles)) for each in components}
    masses = {name: mass for name, mass in masses.items() if mass}
    stated = hints.get("molar_masses", {})
    return hints | {"molar_masses": masses | stated} if masses and isinstance(stated, dict) else hints


def without_melting_blocks(lines: Sequence[str]) -> list[str]:
    return [line for line in lines if _MELTING_BLOCK not in line]


def doubts_of(lines: Sequence[str]) -> list[str]:
    """The reader's warnings that concern a study."""
    return [line.removeprefix(_WARNING) for line in without_melting_blocks(lines) if line.startswith(_WARNING)]


def study_of(
    data: Sequence[DataSet],
    file: FileContents,
    options: SoluteOptions,
    components: Sequence[Component],
    loss: str,
    doubts: Sequence[str] = (),
) -> SolubilityStudy:
    Options(loss=loss)
    if not (sets := [each for each in data if isinstance(each, SolubilityData)]):
        raise InputError("the data hold no solubilities")
    substances = Substances(sets, components, file, options)
    systems = systems_of(sets, substances)
    first = [
        trial
        for each in systems
        for trial in (compressed_trials if each.kind is Kind.COMPRESSED else liquid_trials)(each, loss)
    ]
    run(first)
    first = _one_of_each_model(first)
    second = [trial for each in systems if each.kind is Kind.MIXED for trial in mixture_trials(each, first, loss)]
    run(second)
    warn_of_splits(first + second)
    trials = [trial for system in systems for trial in first + second if trial.system is system]
    return SolubilityStudy(Findings(systems, trials, list(dict.fromkeys(substances.notes)), loss, doubts))


def _one_of_each_model(trials: Sequence[Trial]) -> list[Trial]:
    """Of two variants the first is the usual one, and stays unless the other is clearly better."""
    kept: dict[tuple[System, str], Trial] = {}
    for trial in trials:
        usual = kept.setdefault((trial.system, trial.model), trial)
        if best_of([usual, trial]) is trial and not usual.statistics.aicc - trial.statistics.aicc < CLEARLY_BETTER:
            kept[trial.system, trial.model] = trial
    return list(kept.values())
