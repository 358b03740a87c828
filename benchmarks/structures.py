"""How many real solutes `estimate.from_smiles` serves, and how its groups compare with ugropy's.

    python benchmarks/structures.py FOLDER [coverage] [groups] [co2]

FOLDER holds pure.csv.gz and co2.csv.gz, with the solutes as SMILES. `groups` needs ugropy.
"""

import contextlib
import re
import sys
import warnings
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from rdkit import Chem

import jaxthermo as jt
from jaxthermo.components.estimate.assignment import assign_groups
from jaxthermo.components.estimate.completion import CRITICAL_METHODS
from jaxthermo.components.estimate.structure import obstacle, parse_structure, plain_form
from jaxthermo.components.unifac_groups import counts_of, subgroups


def neutral_solutes(folder: Path) -> list[str]:
    """Those in one piece and without a net charge, metals and inorganic ones included."""
    table = pd.read_csv(folder / "pure.csv.gz").drop_duplicates("solute_id")
    neutral = [each for each in table.solute if "." not in each and not Chem.GetFormalCharge(parse_structure(each))]
    print(f"{len(neutral)} of {len(table)} solutes are neutral")
    return neutral


def coverage(folder: Path) -> None:
    solutes, tally = neutral_solutes(folder), Counter[str]()
    for smiles in solutes:
        made = jt.estimate.from_smiles(smiles, "solute")
        try:
            (
                jt.PengRobinson(["CO2", made]),
                jt.UNIQUAC(["ethanol", made], unit="K"),
                jt.Wilson(["ethanol", made], unit="K"),
            )
        except jt.InputError:
            tally[f"refused: it {re.sub(r'[0-9]+ atoms', 'too many atoms', obstacle(parse_structure(smiles)))}"] += 1
            continue
        tally["accepted by Peng-Robinson, UNIQUAC and Wilson"] += 1
        tally.update(f"{key}: {made.source(key)}" for key in ("Tc", "r", "liquid_volume"))
        tally.update(f"groups: {method}" for method in made.groups or ())
        tally["melts above its Tc"] += made.solid.Tm >= made.Tc
    for label, count in sorted(tally.items()):
        print(f"{count:5} {count / len(solutes):6.1%}  {label}")


def unifac_numbers(groups: Mapping[str, int]) -> dict[int, float]:
    return {group.number: n for group, n in counts_of(jt.Component("solute", groups={"UNIFAC": groups})).items()}


def groups(folder: Path) -> None:
    import ugropy

    joback = dict(zip(ugropy.joback.subgroups.index, jt.estimate.group_names("Joback"), strict=True))
    numbers = ugropy.unifac.subgroups_info["subgroup_number"].to_dict()
    tally, examples = Counter[str](), {}
    for smiles in neutral_solutes(folder):
        if obstacle(molecule := parse_structure(smiles)):
            continue
        molecule = plain_form(molecule)
        for method, peer, keys in [("Joback", ugropy.joback, joback), ("UNIFAC", ugropy.unifac, numbers)]:
            ours = assign_groups(molecule, method) or {}
            ours = unifac_numbers(ours) if method == "UNIFAC" else ours
            theirs = {keys[key]: n for key, n in peer.get_groups(molecule, "mol").subgroups.items()}
            label = f"{method}: {verdict(ours, theirs)}"
            tally[label] += 1
            examples.setdefault(label, smiles)
    for label, count in sorted(tally.items()):
        print(f"{count:5}  {label}   e.g. {examples[label]}")


def verdict(ours: Mapping, theirs: Mapping) -> str:
    if not ours or not theirs:
        return "only jaxthermo" if ours else "only ugropy" if theirs else "neither"
    if ours == theirs:
        return "the same"
    names = {group.number: group.name for group in subgroups()}
    mine, other = Counter(ours), Counter(theirs)
    return " for ugropy's ".join(str(sorted(names.get(k, k) for k in each)) for each in (mine - other, other - mine))


def error_in_co2(solute: jt.Component, critical: Mapping[str, float], data: pd.DataFrame) -> float:
    """The root mean square error in log10 y of Peng-Robinson, with the best constant k of a grid."""
    constants = {key: critical[key] for key in ("Tc", "pc", "omega")}
    # Without its groups and sources, every solute shares one compiled model.
    bare = jt.Component("solute", molar_mass=solute.molar_mass, solid=solute.solid, **constants)
    model = jt.PengRobinson(["CO2", bare], k={("CO2", "solute"): 0.0})
    T, p, y = data[["T", "p", "x"]].to_numpy().T
    found = [
        jt.solubility(model.replace({"k[CO2,solute]": k}), "solute", T, p, check_stability=False).x
        for k in np.linspace(-0.3, 0.4, 71)
    ]
    with np.errstate(divide="ignore"):  # a k that is far out may give y = 0
        return pd.Series(np.sqrt(np.mean(np.log10(np.array(found) / y) ** 2, axis=1))).min()


def co2(folder: Path) -> None:
    """From the structure alone, and with the critical constants of the groups where `from_smiles` declines them."""
    table = pd.read_csv(folder / "co2.csv.gz")
    rows = []
    for smiles, data in table[table.solvent2.isna()].groupby("solute"):
        if obstacle(parse_structure(smiles)):
            continue
        made = jt.estimate.from_smiles(smiles, "solute")
        if len(data := data[made.solid.Tm > data["T"]]) < 5:
            continue
        rows.append({"mass": 1e3 * made.molar_mass, "from_smiles": error_in_co2(made, vars(made), data)})
        for name, method in CRITICAL_METHODS.items() if "Peng-Robinson" in made.source("Tc") else ():
            with contextlib.suppress(jt.InputError, KeyError):
                rows[-1]["groups"] = error_in_co2(made, method((made.groups or {})[name]), data)
                break
    errors = pd.DataFrame(rows)
    print(
        f"{np.isfinite(errors.from_smiles).sum()} of {len(errors)} are finite; median {errors.from_smiles.median():.2f}"
    )
    print(errors.groupby(pd.cut(errors.mass, [0, 200, 300, 400, 2000])).from_smiles.agg(["size", "median"]))
    print("where the groups were declined:", errors.dropna().agg(["size", "median"]), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", jt.JaxthermoWarning)
    parts = {"coverage": coverage, "groups": groups, "co2": co2}
    for part in sys.argv[2:] or parts:
        parts[part](Path(sys.argv[1]))
