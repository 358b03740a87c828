"""CO2 + ethanol + aspirin under Peng-Robinson, CPA and PC-SAFT, in the stages of Voskov et al. 2023.

    python fits/association.py FOLDER [--models NAME ...] [--out DIR]

FOLDER holds the files that fits/voskov.py reads. The stages are:

1. CO2 + ethanol, to bubble pressures and liquid densities together, with the three parameters in SOLVENT.
2. CO2 + aspirin, with k(T).
3. Ethanol + aspirin, with k alone, and with l for Peng-Robinson or else the energy of their hydrogen bond.

In the association models, CO2 and aspirin only accept ethanol's hydrogen. No published parameters of aspirin were at
hand for these, so they are first fitted to the saturated liquid of Peng-Robinson: all start from one estimate.
PC-SAFT is fitted with and without CO2's quadrupole. PSRK is set beside them with nothing fitted.
"""

import argparse
import dataclasses
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import jaxthermo as jt

POLAR = "PCSAFT-quadrupole"
MODELS = {
    "PengRobinson": None,
    "CPA": "cpa",
    "PCSAFT": "pcsaft",
    POLAR: "pcsaft",
}  # and the field that holds its parameters
BOND_VOLUMES = {"cpa": "beta_ab", "pcsaft": "kappa_ab"}
SOLVENT = {
    "PengRobinson": ["k", "l"],
    "CPA": ["k[CO2,ethanol].c0", "l", "CO2.cpa.beta_ab"],
    "PCSAFT": ["k", "CO2.pcsaft.kappa_ab"],
    POLAR: ["k", "CO2.pcsaft.kappa_ab"],
}
CO2, ETHANOL, ASPIRIN = (jt.component(name, source="Voskov 2023") for name in ("CO2", "ethanol", "aspirin"))
SIGMA_P, SIGMA_DENSITY = 0.05, 0.02  # relative; about the scatter among the laboratories


def binary(x: pd.Series) -> np.ndarray:
    return np.column_stack([x, 1 - x])


def read_solvent(folder: Path) -> tuple[jt.VLEData, jt.DensityData]:
    vle = pd.read_csv(folder / "co2_ethanol_vle.csv")
    vle = vle[vle["T [K]"].between(290, 345) & vle["x(CO2)"].between(0.02, 0.7) & vle["note"].isna()]
    dense = pd.read_csv(folder / "co2_ethanol_density.csv").dropna(subset="x(CO2)")
    dense = dense[dense["rho_liquid [kg/m3]"] > 600]  # some gas-like states are filed as liquids
    states = [(rows["T [K]"], rows["p [MPa]"] * 1e6, binary(rows["x(CO2)"])) for rows in (vle, dense)]
    return (
        jt.VLEData(*states[0], sigma=jt.Relative(SIGMA_P), source=vle["source"]),
        jt.DensityData(
            *states[1], dense["rho_liquid [kg/m3]"], sigma=jt.Relative(SIGMA_DENSITY), source=dense["source"]
        ),
    )


def read_aspirin(folder: Path) -> list[jt.SolubilityData]:
    (pure,) = jt.read_data(folder / "aspirin_co2.csv", solute="aspirin")
    sets = jt.read_data(folder / "aspirin_co2_cosolvent.csv", solute="aspirin")
    mixed = next(data for data in sets if "ethanol" in data.solvent)
    return [
        jt.SolubilityData("aspirin", pure.T, pure.p, pure.x, {"CO2": 1.0}, source=pure.source),
        jt.SolubilityData("aspirin", mixed.T, mixed.p, mixed.x, mixed.solvent, mixed.basis, source=mixed.source),
    ]


def as_acceptor(component: jt.Component, field: str, sites: int, volume: float, energy: float) -> jt.Component:
    bond = {BOND_VOLUMES[field]: volume, "epsilon_k_ab": energy, "acceptors": sites}
    return dataclasses.replace(component, **{field: dataclasses.replace(getattr(component, field), **bond)})


def aspirin_for(name: str) -> jt.Component:
    """The pure parameters of an association model, from the saturated liquid of Peng-Robinson."""
    T = np.linspace(0.6, 0.85, 8) * ASPIRIN.Tc
    liquid = jt.saturation_pressure(jt.PengRobinson([ASPIRIN]), T, "aspirin")
    p, density = np.asarray(liquid.p), ASPIRIN.molar_mass / np.asarray(liquid.liquid_volume)
    data = [jt.VaporPressureData("aspirin", T, p), jt.DensityData(T, p, [1.0], density)]
    starts = {"cpa": jt.CPAParameters(5.0, 1.5e-4, 1.5, ASPIRIN.Tc), "pcsaft": jt.PCSAFTParameters(6.0, 3.4e-10, 280.0)}
    field = MODELS[name]
    free = ("a0", "b", "c1") if field == "cpa" else ("m", "sigma", "epsilon_k")
    model = getattr(jt, name.partition("-")[0])([dataclasses.replace(ASPIRIN, **{field: starts[field]})])
    result = jt.fit(model, data, [f"aspirin.{field}.{each}" for each in free], starts=1, check_stability=False)
    print(f"{name} for pure aspirin: AARD {result.aard:.1f} %", *(f"{k} = {v:.5g}" for k, v in result.values.items()))
    # Ethanol's bond volume, as is usual for induced association.
    volume = getattr(getattr(ETHANOL, field), BOND_VOLUMES[field])
    return as_acceptor(result.model.components[0], field, 2, volume, 500.0)


def fit_solvent(name: str, data: tuple[jt.VLEData, jt.DensityData]) -> jt.FitResult:
    co2 = jt.component("CO2", "Gross 2005") if name == POLAR else CO2
    co2 = as_acceptor(co2, MODELS[name], 1, 0.5, 0.0) if MODELS[name] else co2
    model = getattr(jt, name.partition("-")[0])([co2, ETHANOL], k={("CO2", "ethanol"): jt.LinearInT(0.08, 0.0)})
    return jt.fit(model, data, SOLVENT[name], starts=1)


def fit_aspirin(name: str, solvent: jt.FitResult, data: list[jt.SolubilityData]) -> list[jt.FitResult]:
    forms = dict.fromkeys([("CO2", "ethanol"), ("CO2", "aspirin")], jt.LinearInT(0.05, 0.0))
    drug = aspirin_for(name) if MODELS[name] else ASPIRIN
    model = getattr(jt, name.partition("-")[0])([*solvent.model.components, drug], k=forms).replace(solvent.values)
    pure = jt.fit(model, data[0], "k[CO2,aspirin]", starts=1)
    alone = jt.fit(pure.model, data[1], "k[ethanol,aspirin]", starts=1)
    further = f"aspirin.{MODELS[name]}.epsilon_k_ab" if MODELS[name] else "l[ethanol,aspirin]"
    both = jt.fit(pure.model, data[1], ["k[ethanol,aspirin]", further], starts=1)
    return [pure, alone, both]


def aard(result: jt.FitResult, quantity: str) -> float:
    """NaN if a point has failed."""
    points = result.points[result.points["quantity"] == quantity]
    return 100 * float(np.mean(abs(points["calculated"].to_numpy() / points["measured"].to_numpy() - 1)))


def predict_by_psrk(solvent: tuple[jt.VLEData, jt.DensityData], aspirin: list[jt.SolubilityData]) -> list[float]:
    """The AARD of each data set, over the points that have an answer."""
    (vle, dense), pair, model = solvent, jt.PSRK([CO2, ETHANOL]), jt.PSRK([CO2, ETHANOL, ASPIRIN])
    masses = dense.x @ [CO2.molar_mass, ETHANOL.molar_mass]
    ratios = [
        jt.bubble_pressure(pair, vle.T, vle.x).p / vle.p,
        masses / jt.molar_volume(pair, dense.T, dense.p, dense.x, "liquid") / dense.density,
    ]
    ratios += [jt.solubility(model, "aspirin", d.T, d.p, solvent=d.solvent, basis=d.basis).x / d.x for d in aspirin]
    return [100 * float(np.nanmean(abs(np.asarray(each) - 1))) for each in ratios]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--out", type=Path, default=Path("figures"))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", jt.FitWarning)  # printed with the results
    arguments.out.mkdir(parents=True, exist_ok=True)

    table, solvent_data, aspirin_data = {}, read_solvent(arguments.folder), read_aspirin(arguments.folder)
    for name in arguments.models:
        solvent = fit_solvent(name, solvent_data)
        print(f"\n{solvent}\n", flush=True)
        pure, alone, both = fit_aspirin(name, solvent, aspirin_data)
        print("", pure, alone, both, sep="\n\n", flush=True)
        table[name] = {
            f"{len(solvent_data[0])} bubble pressures": aard(solvent, "p"),
            f"{len(solvent_data[1])} liquid densities": aard(solvent, "density"),
            "aspirin in CO2": pure.aard,
            "with ethanol, k alone": alone.aard,
            "  that k": alone.values["k[ethanol,aspirin]"],
            "with ethanol, two parameters": both.aard,
            "  their k": both.values["k[ethanol,aspirin]"],
        }
        jt.write_report(pure, arguments.out / f"association_{name}.html")
    table["PSRK"] = dict(zip(table[name], predict_by_psrk(solvent_data, aspirin_data), strict=False))
    print(f"\nAARD in per cent, and k[ethanol,aspirin]\n{pd.DataFrame(table).round(2).to_string()}")
    print(f"\nWrote a report for each model in {arguments.out}")


if __name__ == "__main__":
    main()
