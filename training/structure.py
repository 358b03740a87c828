"""Train the regressions behind `estimate.from_smiles`, and write them to data/structure/.

    python training/structure.py FOLDER

FOLDER holds melting.csv.gz (columns solute_id, solute, Tm, dH), and pure.csv.gz, whose solute_id names the solutes for
which the errors are printed separately. The liquids are those of the chemicals library. The settings are not tuned.
"""

import json
import sys
import zlib
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd
from chemicals import identifiers, miscdata, phase_change
from rdkit import Chem

import jaxthermo as jt
from jaxthermo.components.estimate.features import counted_features, melting_features
from jaxthermo.components.estimate.learnt import Regression
from jaxthermo.components.estimate.structure import obstacle, parse_structure, plain_form
from jaxthermo.components.tables import data_folder

FOLDS = 5
LEAST_MOLECULES = 3  # with a feature, for it to be used
NETWORKS, UNITS, STEPS, BATCH = 3, 48, 5000, 128
MELTING = "the NIST/TRC ThermoML Archive (doi:10.18434/mds2-2422) and the Bradley Open Melting Point Dataset"
Trainer = Callable[[list[str], np.ndarray, np.ndarray], Regression]


def with_molecules(table: pd.DataFrame) -> pd.DataFrame:
    """The rows whose `smiles` can be estimated, with a fold that stereoisomers share."""

    def molecule(smiles: str) -> Chem.Mol | None:
        try:
            parsed = parse_structure(smiles)
        except jt.InputError:
            return None
        return None if obstacle(parsed) else plain_form(parsed)

    table = table.assign(molecule=table.smiles.map(molecule)).dropna(subset="molecule")
    return table.assign(fold=[zlib.crc32(Chem.MolToSmiles(each).encode()) % FOLDS for each in table.molecule])


def by_cas_number(values: pd.Series) -> pd.DataFrame:
    known = {cas: identifiers.pubchem_db.search_CAS(cas) for cas in values.index}
    rows = [(known[cas].smiles, known[cas].MW / 1000, y) for cas, y in values.dropna().items() if known[cas]]
    return with_molecules(pd.DataFrame(rows, columns=["smiles", "molar_mass", "y"]))


def linear(names: list[str], slopes: np.ndarray) -> Regression:
    return Regression(names, slopes, np.zeros((len(names), 0)), np.zeros(0), np.zeros(0))


def increments(names: list[str], x: np.ndarray, y: np.ndarray) -> Regression:
    """A sum with the least relative error, by Huber's loss, since handbooks have misprints."""
    relative, weights = x * (np.median(y) / y)[:, None], np.ones(len(y))
    for _ in range(20):
        weighted = relative.T * weights
        slopes = np.linalg.solve(weighted @ relative + 0.3 * np.eye(len(names)), weighted.sum(axis=1))
        misses = abs(relative @ slopes - 1)
        weights = 1 / np.maximum(1, misses / (2 * np.median(misses)))
    return linear(names, slopes * np.median(y))


def ridge(names: list[str], x: np.ndarray, y: np.ndarray) -> Regression:
    penalty = np.diag([0.0 if name == "molecule" else 3.0 for name in names])
    return linear(names, np.linalg.solve(x.T @ x + penalty, x.T @ y))


@jax.jit
def trained_network(key: jax.Array, x: jax.Array, y: jax.Array) -> tuple[jax.Array, ...]:
    def loss(weights: tuple[jax.Array, ...], rows: jax.Array) -> jax.Array:
        slopes, inner, offsets, outer = weights
        return optax.huber_loss(
            x[rows] @ slopes + jnp.tanh(x[rows] @ inner + offsets) @ outer, y[rows], delta=0.5
        ).mean()

    def step(state: tuple, rows: jax.Array) -> tuple[tuple, None]:
        weights, moments = state
        change, moments = optimizer.update(jax.grad(loss)(weights, rows), moments, weights)
        return (optax.apply_updates(weights, change), moments), None

    optimizer = optax.adamw(optax.cosine_decay_schedule(1e-2, STEPS), weight_decay=0.05)
    first, second = jax.random.split(key)
    inner = 0.2 * jax.random.normal(first, (x.shape[1], UNITS), x.dtype)
    weights = (jnp.zeros_like(x[0]), inner, jnp.zeros_like(inner[0]), jnp.zeros_like(inner[0]))
    batches = jax.random.randint(second, (STEPS, BATCH), 0, len(y))
    return jax.lax.scan(step, (weights, optimizer.init(weights)), batches)[0][0]


def networks(names: list[str], x: np.ndarray, y: np.ndarray) -> Regression:
    """The mean of a few small networks, written as one wide network on the unscaled features."""
    centre, scale = x.mean(axis=0), np.maximum(x.std(axis=0), 0.5)
    scaled = jnp.float32((x - centre) / scale), jnp.float32((y - y.mean()) / y.std())
    parts = [trained_network(jax.random.key(seed), *scaled) for seed in range(NETWORKS)]
    slopes, inner, offsets, outer = (np.array(each, dtype=float) for each in zip(*parts, strict=True))
    slopes, inner = np.mean(slopes, axis=0) * y.std() / scale, np.hstack(list(inner)) / scale[:, None]
    constant = names.index("molecule")
    slopes[constant] += (y.mean() - centre @ slopes) / centre[constant]
    return Regression(names, slopes, inner, offsets.ravel() - centre @ inner, outer.ravel() * y.std() / NETWORKS)


def train(name: str, table: pd.DataFrame, describe: Callable, trainer: Trainer, credit: str) -> pd.Series:
    """Write the regression on all of `table`, and return each row's error when its fold is left out."""
    features = [describe(each) for each in table.molecule]
    seen = Counter(key for each in features for key in each)
    names = sorted(key for key, count in seen.items() if count >= LEAST_MOLECULES)
    x, y = np.array([[each.get(key, 0.0) for key in names] for each in features]), table.y.to_numpy()
    predicted = np.empty(len(y))
    for fold in range(FOLDS):
        left_out = table.fold.to_numpy() == fold
        model = trainer(names, x[~left_out], y[~left_out])
        predicted[left_out] = [model(features[row]) for row in np.flatnonzero(left_out)]
    errors = pd.Series(predicted / y - 1 if trainer is increments else predicted - y, table.index)
    model = trainer(names, x, y)._replace(error=root_mean_square(errors))
    rounded = np.vectorize(lambda value: float(f"{value:.5g}"), otypes=[float])
    stored = {key: value if key == "features" else rounded(value).tolist() for key, value in model._asdict().items()}
    text = json.dumps({"learnt from": f"{len(y)} substances of {credit}"} | stored, separators=(",", ":"))
    (data_folder() / "structure" / f"{name}.json").write_text(text + "\n", encoding="utf-8")
    report(name, errors)
    return errors


def root_mean_square(errors: pd.Series) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def report(label: str, errors: pd.Series) -> None:
    print(f"{label}: {len(errors)} substances, rms {root_mean_square(errors):.3g}, median {errors.abs().median():.3g}")


def main(folder: Path) -> None:
    handbook = miscdata.CRC_organic_data
    is_liquid = (handbook.Tm < 300) | (handbook.Tm.isna() & handbook.RI.notna())
    liquids = by_cas_number(handbook.rho[is_liquid & ~(handbook.Tb < 295)])
    credit = "the CRC Handbook of Chemistry and Physics, as in the chemicals library"
    train("liquid_volume", liquids.assign(y=liquids.molar_mass / liquids.y), counted_features, increments, credit)
    enthalpies = by_cas_number(phase_change.Hvap_data_Gharagheizi.Hvap298)
    credit = "the enthalpies of vaporization at 298 K that Gharagheizi et al. list, as in the chemicals library"
    train("vaporization_enthalpy", enthalpies, counted_features, increments, credit)

    melting = with_molecules(pd.read_csv(folder / "melting.csv.gz").rename(columns={"solute": "smiles"}))
    is_solute = melting.solute_id.str[:14].isin(pd.read_csv(folder / "pure.csv.gz").solute_id.str[:14])
    fusion = melting.assign(y=np.log(melting.dH / melting.Tm)).dropna(subset="y")
    errors = train("entropy_of_fusion", fusion, melting_features, ridge, MELTING)
    report("  of solutes", errors[is_solute])
    report("  of solutes, by Yalkowsky's rule", np.log(jt.estimate.yalkowsky(300.0).dS) - fusion.y[is_solute])
    errors = train("melting_point", melting.assign(y=melting.Tm), melting_features, networks, MELTING)
    report("  of solutes", errors[is_solute])
    report("  above 300 g/mol", errors[melting.molecule.map(Chem.rdMolDescriptors.CalcExactMolWt) > 300])


if __name__ == "__main__":
    main(Path(sys.argv[1]))
