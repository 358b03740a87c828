"""The measurements, with the descriptors of their substances."""

import zlib
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import jaxthermo as jt
from jaxthermo.components.bundled import catalogue
from jaxthermo.forecasting.learnt import scale
from jaxthermo.forecasting.learnt.descriptors import Molecule, describe, skeleton
from jaxthermo.forecasting.learnt.features import MeltingModel
from jaxthermo.forecasting.learnt.prior import States
from jaxthermo.forecasting.solvents import CARBON_DIOXIDE, carbon_dioxide_density
from training.forecast.trees import fit_forest

HOTTEST_LIQUID = 375.0  # K
# Beyond these, the rows for CO2 are in wrong units, or give the fraction of CO2 in place of the solute's.
FLUID_TEMPERATURES = (290.0, 480.0)  # K
HIGHEST_PRESSURE = 1e8  # Pa
HIGHEST_IN_FLUID = 0.5


class Substance(NamedTuple):
    molecule: Molecule
    smiles: str
    Tm: float | None
    dH: float | None


class Corpus(NamedTuple):
    """`rows` has a row for each measurement, of `kind` "pure", "mixed" or "co2". Substances are named by skeleton.

    `x1` is the solute-free mole fraction of `first`, and `second` makes up the rest. A pure solvent is both, and CO2
    with a cosolvent is `second`.
    """

    rows: pd.DataFrame
    solutes: dict[str, Substance]
    solvents: dict[str, str]  # the SMILES of each liquid
    melting: MeltingModel

    def without(self, solutes: Collection[str]) -> "Corpus":
        kept = {key: each for key, each in self.solutes.items() if key not in solutes}
        return self._replace(rows=self.rows[self.rows.solute.isin(kept)], solutes=kept)


def fold_of(solute: str, folds: int, salt: str = "") -> int:
    return zlib.crc32((salt + solute).encode()) % folds


def read_corpus(folder: Path) -> Corpus:
    tables = {name: pd.read_csv(folder / f"{name}.csv.gz") for name in ("pure", "mixed", "co2", "melting")}
    for table in tables.values():
        table["smiles"], table["solute"] = table.solute, table.solute_id.str[:14]
    melting = tables.pop("melting").drop_duplicates("solute").set_index("solute")
    rows = pd.concat([table.assign(kind=kind) for kind, table in tables.items()], ignore_index=True)
    rows = rows.fillna({"x1": 1.0, "p": 101325.0, "doi": "", "solvent2": rows.solvent})
    keys = {smiles: skeleton(smiles) for smiles in sorted({*rows.solvent, *rows.solvent2})}
    rows = _with_ordered_solvents(rows.assign(first=rows.solvent.map(keys), second=rows.solvent2.map(keys)))

    # A solid or an ionic additive has no pure end, and is no solvent.
    liquids = {each.inchikey[:14]: each.smiles for each in catalogue() if each.kind == "solvent"}
    ends = set(rows["first"][rows.x1 == 1])
    liquids |= {key: smiles for smiles, key in keys.items() if key in ends and key not in liquids}
    liquids.pop(CARBON_DIOXIDE, None)
    rows = rows[rows["first"].isin([*liquids, CARBON_DIOXIDE]) & rows.second.isin([*liquids, CARBON_DIOXIDE])]

    fluid = rows.second == CARBON_DIOXIDE
    plausible = rows["T"].between(*FLUID_TEMPERATURES) & (rows.p <= HIGHEST_PRESSURE) & (rows.x < HIGHEST_IN_FLUID)
    rows = rows.assign(
        usable=np.where(fluid, plausible, rows["T"] <= HOTTEST_LIQUID),
        z=scale.stretch(rows.x.to_numpy()),
        warmth=scale.warmth(rows["T"].to_numpy()),
        density=scale.REFERENCE_DENSITY,
    )
    dense = fluid & plausible
    rows.loc[dense, "density"] = carbon_dioxide_density(rows["T"][dense].to_numpy(), rows.p[dense].to_numpy())

    solutes = {}
    for key, smiles in rows.groupby("solute").smiles.first().items():
        Tm, dH = melting[["Tm", "dH"]].reindex([key]).iloc[0]
        solutes[str(key)] = Substance(
            describe(smiles), smiles, *(None if np.isnan(each) else each for each in (Tm, dH))
        )
    columns = ["kind", "solute", "first", "second", "x1", "T", "p", "x", "doi", "usable", "z", "warmth", "density"]
    others = melting[~melting.index.isin(solutes)]
    return Corpus(rows[columns].reset_index(drop=True), solutes, liquids, _fit_melting(others))


def states_of(rows: pd.DataFrame, liquids: list[str]) -> States:
    columns, fractions = pd.Index([*liquids, CARBON_DIOXIDE]), np.zeros((len(rows), len(liquids) + 1))
    fractions[np.arange(len(rows)), columns.get_indexer(pd.Index(rows["first"]))] += rows.x1.to_numpy()
    fractions[np.arange(len(rows)), columns.get_indexer(pd.Index(rows.second))] += 1 - rows.x1.to_numpy()
    return States(fractions[:, :-1], fractions[:, -1], rows["T"].to_numpy(), rows.density.to_numpy())


def liquids_of(rows: pd.DataFrame) -> list[str]:
    return sorted({*rows["first"], *rows.second} - {CARBON_DIOXIDE})


def _with_ordered_solvents(rows: pd.DataFrame) -> pd.DataFrame:
    """One spelling for each pair of solvents, with CO2 last, and for each pure end."""
    swap = (rows["first"] == CARBON_DIOXIDE) | ((rows["first"] > rows.second) & (rows.second != CARBON_DIOXIDE))
    first, second = rows["first"].where(~swap, rows.second), rows.second.where(~swap, rows["first"])
    x1 = rows.x1.where(~swap, 1 - rows.x1)
    first, second = first.where(x1 > 0, second), second.where(x1 < 1, first)
    return rows.assign(first=first, second=second, x1=x1.where(first != second, 1.0))


def _fit_melting(table: pd.DataFrame) -> MeltingModel:
    described = {}
    for key, smiles in table.smiles.items():
        try:
            described[key] = list(describe(smiles).descriptors.values())
        except jt.InputError as error:
            print(f"left out of the melting data: {error}")
    features, table = np.array(list(described.values())), table.loc[list(described)]
    Tm, known = table.Tm.to_numpy(), table.dH.notna().to_numpy()
    entropy = np.log(table.dH.to_numpy() / Tm)
    return MeltingModel(
        fit_forest(features, Tm, trees=400, learning_rate=0.08, leaves=40),
        fit_forest(features[known], entropy[known], trees=300, learning_rate=0.04, leaves=8),
    )
