"""Does a fit find its optimum with no help? Many real systems, each from parameters at 0.

    python benchmarks/surveys.py FOLDER [co2] [sle] [lle] [compare] [--no-bounds]

FOLDER holds survey_NAME.csv, and survey_NAME_reference.csv with the best result known for each series.
With --no-bounds the fits have only their plausible ranges, and not the bounds of the reference.
"""

import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import jaxthermo as jt

Fits = Iterator[tuple[str, jt.FitResult, float]]
PLAUSIBLE = {"k": (-10, 10), "g": (-3000, 6000), "u": (-1500, 3000)}  # as the manual states them


def _reference(folder: Path, name: str) -> pd.DataFrame:
    return pd.read_csv(folder / f"survey_{name}_reference.csv", index_col="series")


def co2(folder: Path, every: int = 1, bounded: bool = True) -> Fits:
    """Peng-Robinson with stand-in constants; k and the sublimation curve are free. It has no bounds."""
    reference, solid = _reference(folder, "co2"), jt.Sublimation(jt.ClausiusClapeyron(35.0, 12000.0), 200e-6)
    for data in jt.read_data(folder / "survey_co2.csv")[::every]:
        solute = jt.Component(data.solute, Tc=850.0, pc=2.5e6, omega=0.8, solid=solid)
        model = jt.PengRobinson([jt.component("CO2", source="Voskov 2023"), solute])
        yield data.name, jt.fit(model, data, ["k", f"{solute.name}.solid.pressure"]), reference["ssr"][data.name]


def sle(folder: Path, every: int = 1, bounded: bool = True) -> Fits:
    """NRTL for a solid in one solvent."""
    reference = _reference(folder, "sle")
    for data in jt.read_data(folder / "survey_sle.csv", p=101325.0)[::every]:
        known = reference.loc[data.name]
        solute = jt.Component(data.solute, solid=jt.Fusion(known["Tm [K]"], known["dH [J/mol]"]))
        model = jt.NRTL([solute, jt.Component(data.components[0])], unit="K")
        yield data.name, jt.fit(model, data, "g", bounds={"g": (-3000, 5000)} if bounded else None), known["ssr"]


def lle(folder: Path, every: int = 1, bounded: bool = True) -> Fits:
    """UNIQUAC for ternary tie lines."""
    reference = _reference(folder, "lle")
    sizes = pd.read_csv(folder / "survey_lle_components.csv", index_col="component")
    for series, rows in list(pd.read_csv(folder / "survey_lle.csv").groupby("series", sort=False))[::every]:
        names = [rows[f"component {i}"].iloc[0] for i in (1, 2, 3)]
        model = jt.UNIQUAC([jt.Component(name, r=sizes.r[name], q=sizes.q[name]) for name in names], unit="K")
        liquids = [rows[[f"x{i} {liquid}" for i in (1, 2, 3)]].to_numpy() for liquid in ("I", "II")]
        data = jt.LLEData(rows["T [K]"], *(x / x.sum(axis=1, keepdims=True) for x in liquids))
        yield (
            series,
            jt.fit(model, data, "u", bounds={"u": (-1000, 3000)} if bounded else None),
            reference["rmsd"][series],
        )


def rankings(folder: Path, every: int = 1) -> Iterator[tuple[str, jt.Ranking]]:
    """The density correlations. The molar mass is a stand-in, which only moves Chrastil's b."""
    kinds = jt.Chrastil, jt.DelValleAguilera, jt.MendezSantiagoTeja, jt.Bartle, jt.KumarJohnston, jt.SungShim
    for data in jt.read_data(folder / "survey_co2.csv")[::every]:
        pair = ["CO2", jt.Component(data.solute, molar_mass=0.25)]
        yield data.name, jt.compare([kind(pair) for kind in kinds], data)


def rank_all(folder: Path) -> None:
    start = time.perf_counter()
    table = pd.concat({series: ranking.table for series, ranking in rankings(folder)}, names=["series", "model"])
    table["first"], table["unranked"] = table["aicc_rank"] == 1, table["aard_rank"].isna()
    summary = {"aard": "median", "left_out": "median", "first": "sum", "unranked": "sum"}
    print(table[table["unranked"]]["note"].groupby("model").value_counts().to_string())
    print(table.groupby("model").agg(summary).round(1).to_string())
    print(f"compare: {len(table.groupby('series'))} series; {time.perf_counter() - start:.0f} s\n")


def rmsd(result: jt.FitResult) -> float:
    """Infinite unless every tie line is solved and stable."""
    return float(np.sqrt(np.mean(result.points["residual"] ** 2))) if result.points["stable"].all() else np.inf


def is_plausible(result: jt.FitResult) -> bool:
    ranges = ((PLAUSIBLE[name[0]], value) for name, value in result.values.items() if name.endswith("]"))
    return all(low <= value <= high for (low, high), value in ranges)


def has_intervals(result: jt.FitResult) -> bool:
    return bool(np.isfinite(result.table).all(axis=None))


def summary(name: str, results: list[jt.FitResult], reference: pd.DataFrame) -> str:
    counts = {
        "converged": sum(result.converged for result in results),
        "have intervals": sum(map(has_intervals, results)),
        "are in the plausible range": sum(map(is_plausible, results)),
        "are on its limit": sum("plausible range" in str(result.warnings) for result in results),
        "are at an edge": sum("at an edge" in str(result.warnings) for result in results),
    }
    measure = "rmsd" if name == "lle" else "aard"
    median = np.median([rmsd(result) if name == "lle" else result.aard for result in results])
    found = ", ".join(f"{count} {what}" for what, count in counts.items())
    return f"{found}; median {measure.upper()} {median:.4g} against the reference's {reference[measure].median():.4g}"


def main(folder: Path, names: list[str], bounded: bool) -> None:
    warnings.simplefilter("ignore", jt.FitWarning)
    for name in names:
        if name == "compare":
            rank_all(folder)
            continue
        scores, results, start = [], [], time.perf_counter()
        limit = 0.02 if name == "lle" else 1.01
        for series, result, reference in {"co2": co2, "sle": sle, "lle": lle}[name](folder, bounded=bounded):
            scores.append(rmsd(result) if name == "lle" else result.objective / reference)
            results.append(result)
            if scores[-1] > limit or not result.converged:
                print(
                    f"{series}: {scores[-1]:.4f}, reference {reference:.4g}, converged {result.converged}", flush=True
                )
        print(
            f"{name}: {sum(score <= limit for score in scores)} of {len(scores)} series have "
            f"{'an RMSD' if name == 'lle' else 'a ratio to the reference'} of {limit} or less, median "
            f"{np.median(scores):.4f}; {summary(name, results, _reference(folder, name))}; "
            f"{time.perf_counter() - start:.0f} s\n",
            flush=True,
        )


if __name__ == "__main__":
    if not (words := [word for word in sys.argv[1:] if word != "--no-bounds"]):
        sys.exit(__doc__)
    main(Path(words[0]), words[1:] or ["co2", "sle", "lle", "compare"], "--no-bounds" not in sys.argv)
