"""A solvent screen by `fit_many`: ibuprofen in hundreds of solvent mixtures, each at several temperatures.

    python fits/solvent_screen.py

The measurements are simulated: UNIFAC with 2 % noise stands in for a screening robot, which loses a vial now and then.
Each mixture gets its own Apelblat curve, and the mixtures are ranked by the yield of a cooling crystallisation.
"""

import itertools
import time
import warnings

import numpy as np
import pandas as pd

import jaxthermo as jt

DRUG = "ibuprofen"
SOLVENTS = ["heptane", "cyclohexane", "toluene", "ethyl acetate", "acetone", "2-propanol", "ethanol", "methanol"]
T = np.linspace(273.15, 313.15, 9)


def mixtures(steps: int) -> dict[str, dict[str, float]]:
    shares = np.arange(1, steps) / steps
    return {name: {name: 1.0} for name in SOLVENTS} | {
        f"{100 * share:.0f} mol % {first} in {second}": {first: share, second: 1 - share}
        for first, second in itertools.combinations(SOLVENTS, 2)
        for share in shares
    }


def measure(solvents: dict[str, dict[str, float]]) -> dict[str, jt.SolubilityData]:
    """A mixture that splits into two liquids is left out."""
    fractions = {name: np.array([[each.get(name, 0.0)] for each in solvents.values()]) for name in SOLVENTS}
    found = jt.solubility(jt.UNIFAC([*SOLVENTS, DRUG]), DRUG, T[None], solvent=fractions)
    random, sets = np.random.default_rng(0), {}
    for name, x, stable in zip(solvents, np.asarray(found.x), np.asarray(found.stable), strict=True):
        kept = np.sort(random.permutation(len(T))[random.integers(3) :])
        if stable.all():
            sets[name] = jt.SolubilityData(DRUG, T[kept], 101325.0, x[kept] * np.exp(random.normal(0, 0.02, len(kept))))
    return sets


def screen(sets: dict[str, jt.SolubilityData]) -> pd.DataFrame:
    model, rows = jt.Apelblat([jt.Component("mixture"), DRUG]), {}
    results = jt.fit_many([jt.Problem(model, data, model.coefficients) for data in sets.values()])
    for (name, data), result in zip(sets.items(), results, strict=True):
        cold, warm = np.asarray(jt.solubility(result.model, DRUG, T[[0, -1]]).x)
        rows[name] = {"points": len(data), "AARD [%]": result.aard, "x at 0 °C": cold, "x at 40 °C": warm}
        rows[name]["yield [%]"] = 100 * (1 - cold / (1 - cold) * (1 - warm) / warm)
    return pd.DataFrame(rows).T.sort_values("yield [%]", ascending=False)


if __name__ == "__main__":
    warnings.simplefilter("ignore", jt.EquilibriumWarning)  # mixtures that split are left out
    solvents = mixtures(20)
    sets, start = measure(solvents), time.perf_counter()
    table = screen(sets)
    print(f"{len(sets)} of {len(solvents)} mixtures are one liquid; fitted in {time.perf_counter() - start:.1f} s.")
    print(f"The median AARD is {table['AARD [%]'].median():.1f} %. The best for cooling from 40 to 0 °C:")
    print(table.head(10).to_string(float_format="{:.3g}".format))
