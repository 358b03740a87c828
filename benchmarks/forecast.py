"""Cross-validate `jt.forecast` by solute, and time it.

    python -m benchmarks.forecast FOLDER [--keep DIRECTORY] [--folds 0 1]

FOLDER is as for `python -m training.forecast`. For each fold all parameters are trained again without its solutes,
which are then forecast through the public calls. Figures are in log10 x, over all rows, with no outlier removed.
"""

import argparse
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import jaxthermo as jt
from jaxthermo.forecasting.learnt.parameters import Parameters, load
from jaxthermo.forecasting.solvents import CARBON_DIOXIDE, WATER
from training.forecast.corpus import Corpus, Substance, fold_of, read_corpus
from training.forecast.stages import train

FOLDS = 5
UNTOUCHED_FOLD = 0  # no choice of method has seen its solutes
LEVEL = 0.9
LEAST_SOLVENTS = 8
LEAST_IN_FLUID = 8  # points
REPEATS = 3  # of each random choice
ROOM_TEMPERATURE = 298.15
CONTRADICTION = 1.0  # in log10 x, between two sources for one solute, solvent and temperature
SAMPLE, SAMPLES = 119, 2000  # solutes, as in a test on a further quarter of the data
PHENACETIN = "CC(=O)Nc1ccc(OCC)cc1"


class Trial(NamedTuple):
    test: str
    k: int
    shown: pd.DataFrame
    asked: pd.DataFrame
    with_melting: bool = True


def trials(rows: pd.DataFrame, random: np.random.Generator) -> Iterator[Trial]:
    """For the rows of one solute."""
    yield from _in_pure_liquids(rows[rows.kind == "pure"], random)
    yield from _in_mixtures(rows[rows.kind == "mixed"], random)
    yield from _in_carbon_dioxide(rows[(rows.kind == "co2") & (rows.second == CARBON_DIOXIDE)], random)


def _near_room(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.loc[(rows["T"] - ROOM_TEMPERATURE).abs().groupby(rows["first"]).idxmin()]


def _in_pure_liquids(rows: pd.DataFrame, random: np.random.Generator) -> Iterator[Trial]:
    if len(points := _near_room(rows)) < LEAST_SOLVENTS:
        return
    for k in (0, 1, 3, 5):
        for repeat in range(REPEATS if k else 1):
            shown = points.sample(k, random_state=random)
            known = rows["first"].isin(shown["first"])
            yield Trial("pure liquids", k, shown, rows[~known])
            if not repeat:
                yield Trial("pure liquids, no melting data", k, shown, rows[~known], with_melting=False)
            if k == 3 and not repeat:
                yield Trial("pure liquids, whole series shown", k, rows[known], rows[~known])
    for index, solvent in points["first"].items():
        yield Trial("other temperatures", 1, rows.loc[[index]], rows[rows["first"] == solvent].drop(index))


def _in_mixtures(rows: pd.DataFrame, random: np.random.Generator) -> Iterator[Trial]:
    pure = rows[rows["first"] == rows.second]
    for (doi, *pair), inside in rows.drop(pure.index).groupby(["doi", "first", "second"]):
        ends = pure[(pure.doi == doi) & pure["first"].isin(pair)]
        if ends["first"].nunique() == 2:
            yield Trial("binary liquids", 0, ends[:0], inside)
            yield Trial("binary liquids, one point in each pure one", 2, _near_room(ends), inside)
            yield Trial("binary liquids, the series in each pure one", 2, ends, inside)
            shown = inside.sample(1, random_state=random)
            yield Trial(
                "binary liquids, and one mixture", 3, pd.concat([_near_room(ends), shown]), inside.drop(shown.index)
            )


def _in_carbon_dioxide(rows: pd.DataFrame, random: np.random.Generator) -> Iterator[Trial]:
    pure, modified = rows[rows["first"] == CARBON_DIOXIDE], rows[rows["first"] != CARBON_DIOXIDE]
    if len(modified):
        yield Trial("CO2 with a cosolvent", 0, pure[:0], modified)
    if len(pure) < LEAST_IN_FLUID:
        return
    for k in (0, 1, 3, 5):
        for _ in range(REPEATS if k else 1):
            shown = pure.sample(k, random_state=random)
            yield Trial("CO2", k, shown, pure.drop(shown.index))
            if k == 3 and len(modified):
                yield Trial("CO2 with a cosolvent, from pure CO2", k, shown, modified)


def _fractions(rows: pd.DataFrame) -> dict[str, np.ndarray]:
    return {
        key: (rows.x1 * (rows["first"] == key) + (1 - rows.x1) * (rows.second == key)).to_numpy()
        for key in sorted({*rows["first"], *rows.second})
    }


def answer(parameters: Parameters, solute: jt.Component, trial: Trial) -> pd.DataFrame:
    shown, asked = trial.shown, trial.asked
    measured = [jt.SolubilityData("solute", shown["T"], shown.p, shown.x, _fractions(shown))] if len(shown) else []
    return jt.Forecast(solute, measured, parameters).solubility(_fractions(asked), asked["T"], asked.p, LEVEL)


def scored(trial: Trial, number: int, x: np.ndarray, low: np.ndarray, high: np.ndarray) -> pd.DataFrame:
    true = trial.asked.x.to_numpy()
    return trial.asked[["solute", "first"]].assign(
        test=trial.test,
        k=trial.k,
        trial=number,
        square=np.log10(x / true) ** 2,
        held=(low <= true) & (true <= high),
        half_width=np.log10(high / low) / 2,
    )


def run_fold(corpus: Corpus, fold: int, keep: Path | None) -> pd.DataFrame:
    unseen = sorted(key for key in corpus.solutes if fold_of(key, FOLDS) == fold)
    if keep and (path := keep / f"fold-{fold}.npz").exists():
        parameters = load(path)
    else:
        parameters = train(corpus.without(unseen))
        if keep:
            parameters.save(path)
    random, results = np.random.default_rng(fold), []
    for key, rows in corpus.rows[corpus.rows.solute.isin(unseen)].groupby("solute"):
        substance = corpus.solutes[str(key)]
        own = [
            trial for trial in trials(rows[(rows["first"] != key) & (rows.second != key)], random) if len(trial.asked)
        ]
        if own:
            bare = jt.estimate.from_smiles(substance.smiles, "solute")
            solute = jt.estimate.from_smiles(substance.smiles, "solute", Tm=substance.Tm, dH=substance.dH)
        for number, trial in enumerate(own):
            table = answer(parameters, solute if trial.with_melting else bare, trial)
            results.append(scored(trial, number, *table[["x", "low", "high"]].to_numpy().T))
    return pd.concat(results).assign(fold=fold)


def summary(results: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """A state with no forecast is counted, and has no error."""
    groups = results.dropna(subset="square").groupby(by, observed=True)
    by_solute = results.groupby([*by, "solute", "trial"], observed=True).square.mean() ** 0.5
    return pd.DataFrame(
        {
            "solutes": groups.solute.nunique(),
            "RMSE": groups.square.mean() ** 0.5,
            "median solute": by_solute.groupby([*by, "solute"], observed=True)
            .mean()
            .groupby(by, observed=True)
            .median(),
            "held, %": 100 * groups.held.mean(),
            "half width": groups.half_width.median(),
            "refused, %": 100 * results.square.isna().groupby([results[name] for name in by], observed=True).mean(),
        }
    ).round(3)


def _class_of(substance: Substance) -> str:
    molecule = substance.molecule
    if molecule.descriptors["parts"]:
        return "salt or solvate"
    if molecule.descriptors["zwitterion"] or molecule.descriptors["ionic"]:
        return "zwitterion"
    if molecule.count("acid"):
        return "acid"
    if molecule.descriptors["basic"]:
        return "base"
    return "other, with OH or NH" if molecule.descriptors["donors"] else "other, without"


def contradicted(rows: pd.DataFrame) -> set[str]:
    """Solutes whose own data rule out a good forecast. The test needs no forecast."""
    rows = rows[rows.kind == "pure"]
    groups = np.log10(rows.x).groupby([rows.solute, rows["first"], (rows["T"] / 5).round()])
    return set(rows.solute[groups.transform("max") - groups.transform("min") > CONTRADICTION])


def _from_one_source(rows: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Of the other temperatures, those that come from the same paper as the point that was shown."""
    rows, results = rows[rows.kind == "pure"], results[results.test == "other temperatures"]
    shown = (rows["T"] - ROOM_TEMPERATURE).abs().groupby([rows.solute, rows["first"]]).transform("idxmin")
    is_same = rows.doi == rows.doi[shown].to_numpy()
    return results[is_same[results.index].to_numpy()].assign(test="other temperatures, same source")


def _plausible_in_fluid(rows: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Without the solutes that have rows in wrong units, or with the fraction of CO2 in place of their own."""
    spoilt = rows.solute[(rows["first"] == CARBON_DIOXIDE) & ~rows.usable]
    return results[(results.test == "CO2") & ~results.solute.isin(spoilt)].assign(test="CO2, plausible data")


def scatter(results: pd.DataFrame) -> pd.DataFrame:
    """Quantiles of the RMSE over samples of solutes, drawn with replacement as new solutes would be."""
    sums = results.groupby(["solute", "k"]).square.agg(["sum", "count"]).unstack()
    chosen = np.random.default_rng(0).integers(len(sums), size=(SAMPLES, SAMPLE))
    squares, counts = (sums[name].to_numpy()[chosen].sum(axis=1) for name in ("sum", "count"))
    return pd.DataFrame(np.sqrt(squares / counts), columns=sums["sum"].columns).quantile([0.05, 0.5, 0.95]).round(3)


def least_error_at_other_temperatures(rows: pd.DataFrame) -> float:
    """The RMSE of lines through the points that are shown, each with the slope that fits its answers best."""
    rows = rows.assign(log_x=np.log10(rows.x))
    shown = (rows["T"] - ROOM_TEMPERATURE).abs().groupby([rows.solute, rows["first"]]).transform("idxmin")
    run, rise = ((rows[name] - rows[name][shown].to_numpy())[shown != rows.index] for name in ("warmth", "log_x"))
    slope = (run * rise).groupby(shown).transform("sum") / (run**2).groupby(shown).transform("sum")
    return float(np.sqrt(((rise - slope.fillna(0) * run) ** 2).mean()))


def report(corpus: Corpus, results: pd.DataFrame) -> None:
    parts = [results, _from_one_source(corpus.rows, results), _plausible_in_fluid(corpus.rows, results)]
    results = pd.concat(parts, ignore_index=True)
    print(summary(results, ["test", "k"]).to_string(), end="\n\n")
    print(
        f"Fold {UNTOUCHED_FOLD} alone",
        summary(results[results.fold == UNTOUCHED_FOLD], ["test", "k"]).to_string(),
        sep="\n",
    )
    consistent = results[~results.solute.isin(contradicted(corpus.rows))]
    print("\nWithout solutes whose sources contradict each other")
    print(summary(consistent[consistent.test.isin(["pure liquids", "other temperatures"])], ["test", "k"]).to_string())
    pure = results[results.test == "pure liquids"].reset_index(drop=True)
    print(f"\nQuantiles of the RMSE in pure liquids over samples of {SAMPLE} solutes", scatter(pure), sep="\n")
    tested = corpus.rows[(corpus.rows.kind == "pure") & corpus.rows.solute.isin(pure.solute)]
    print(f"\nOther temperatures, with the best possible slopes: {least_error_at_other_temperatures(tested):.3f}")
    masses = {key: 1000 * each.molecule.molar_mass for key, each in corpus.solutes.items()}
    uses = corpus.rows[corpus.rows.kind == "pure"].groupby("first").solute.nunique()
    groups = {
        "molar mass": pd.cut(pure.solute.map(masses), [0, 150, 250, 350, np.inf]),
        "class": pure.solute.map({key: _class_of(each) for key, each in corpus.solutes.items()}),
        "has Tm": pure.solute.map({key: each.Tm is not None for key, each in corpus.solutes.items()}),
        "solutes in the solvent": pd.cut(pure["first"].map(uses), [0, 4, 19, 99, np.inf]),
        "water": pure["first"] == WATER,
        "fold": pure.fold,
    }
    for name, group in groups.items():
        table = summary(pure.assign(**{name: group}), [name, "k"])
        print("", table[["solutes", "RMSE", "held, %"]].unstack().to_string(), sep="\n")


def time_screens() -> None:
    solute = jt.estimate.from_smiles(PHENACETIN, "phenacetin", Tm=407.6)
    measured = [jt.SolubilityData("phenacetin", 298.15, 101325.0, 0.018, {"ethanol": 1.0})]
    for name, cool_to, antisolvents in [("solubility", None, []), ("cooling", 278.15, []), ("water", None, ["water"])]:
        times = np.empty((10, 2))
        for row in times:
            start, forecast = time.perf_counter(), jt.forecast(solute, measured)
            for place in range(2):
                forecast.screen(323.15, cool_to=cool_to, antisolvents=antisolvents)
                row[place], start = time.perf_counter() - start, time.perf_counter()
        first, second = np.median(times[1:], axis=0)
        print(f"a screen by {name}: {second:.3f} s, and {first:.3f} s with a new forecast")


def time_command() -> None:
    with tempfile.TemporaryDirectory() as folder:
        commands = [
            ["-c", "import jax, pandas"],
            ["-m", "jaxthermo", "screen", "--smiles", PHENACETIN, "--out", folder],
        ]
        times = np.empty((5, 2))
        for row in times:
            for place, command in enumerate(commands):
                start = time.perf_counter()
                subprocess.run([sys.executable, *command], check=True, capture_output=True)
                row[place] = time.perf_counter() - start
    imports, whole = np.median(times, axis=0)
    print(f"the command: {whole:.2f} s, {whole / imports:.1f} times the {imports:.2f} s of importing JAX and pandas")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--keep", type=Path, help="a directory that keeps each fold's parameters for another run")
    parser.add_argument("--folds", type=int, nargs="+", choices=range(FOLDS), default=range(FOLDS), help="default: all")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", jt.JaxthermoWarning)
    corpus = read_corpus(arguments.folder)
    report(corpus, pd.concat([run_fold(corpus, fold, arguments.keep) for fold in arguments.folds]))
    time_screens()
    time_command()


if __name__ == "__main__":
    main()
