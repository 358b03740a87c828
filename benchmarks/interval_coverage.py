"""How often do the 95 % intervals hold the truth? Fits to simulated data, over and over.

    python benchmarks/interval_coverage.py [solubility] [vle] [lle] [ternary] [--known-sigma] [--repeats 1000]

solubility: Peng-Robinson, 24 points with 5 % noise, k(T) and l.
vle: NRTL, 16 points with 0.005 noise in ln p and in y, two parameters.
lle: NRTL, 12 binary tie lines with 0.005 noise in each liquid, two parameters.
ternary: UNIQUAC, 8 tie lines with 0.003 noise, two of six parameters.
Rows are dealt out to 8 sources, or for tie lines to 6 or 4, which have no bias of their own.
With --known-sigma the fits are told the true noise, with absolute_sigma=True.
"""

import argparse
import time
import warnings

import numpy as np

import jaxthermo as jt

METHODS = ("linear", "profile", "residual", "row", "source")


def pairs(x: np.ndarray) -> np.ndarray:
    return np.stack([x, 1 - x], axis=-1)


def solubility() -> tuple:
    model = jt.PengRobinson(
        [jt.component("CO2", source="Voskov 2023"), "aspirin"],
        k={("CO2", "aspirin"): jt.LinearInT(0.06, -0.04)},
        l={("CO2", "aspirin"): -0.14},
    )
    T, p = np.repeat([308.15, 318.15, 328.15], 8), np.tile(np.linspace(12e6, 26e6, 8), 3)
    x = np.asarray(jt.solubility(model, "aspirin", T, p, check_stability=False).x)

    def measure(random: np.random.Generator, known: bool) -> jt.SolubilityData:
        measured, sigma = x * np.exp(random.normal(0, 0.05, 24)), jt.Relative(0.05) if known else None
        return jt.SolubilityData("aspirin", T, p, measured, sigma=sigma, source=np.arange(24) * 3 // 2 % 8)

    return model, ["k", "l"], measure


def vle() -> tuple:
    model = jt.NRTL(["ethanol", "water"], {("ethanol", "water"): -30.0, ("water", "ethanol"): 600.0}, unit="K")
    x = pairs(np.linspace(0.04, 0.94, 16))
    exact = jt.bubble_pressure(model, 340.0, x, check_stability=False)

    def measure(random: np.random.Generator, known: bool) -> jt.VLEData:
        p, y = exact.p * np.exp(random.normal(0, 0.005, 16)), exact.y[:, 0] + random.normal(0, 0.005, 16)
        sigmas = {"sigma": jt.Relative(0.005), "sigma_y": 0.005} if known else {}
        return jt.VLEData(340.0, p, x, pairs(np.asarray(y)), source=np.arange(16) % 8, **sigmas)

    return model, "g", measure


def _tie_lines(model: object, T: np.ndarray, z: np.ndarray, noise: float) -> object:
    exact = np.asarray(jt.flash(model, T, 101325.0, z).compositions[:, :2])

    def measure(random: np.random.Generator, known: bool) -> jt.LLEData:
        errors, size = random.normal(0, noise, exact.shape), exact.shape[-1]
        liquids = exact + (errors - errors.mean(axis=-1, keepdims=True)) * np.sqrt(size / (size - 1))
        return jt.LLEData(
            T, liquids[:, 0], liquids[:, 1], sigma=noise if known else None, source=np.arange(len(T)) % (len(T) // 2)
        )

    return measure


def lle() -> tuple:
    model = jt.NRTL([jt.Component("a"), jt.Component("b")], {("a", "b"): 400.0, ("b", "a"): 650.0}, unit="K")
    return model, "g", _tie_lines(model, np.linspace(290, 334, 12), pairs(np.array(0.4)), 0.005)


def ternary() -> tuple:
    u = {("a", "b"): 200.0, ("b", "a"): 150.0, ("a", "c"): 30.0, ("c", "b"): -20.0}
    model = jt.UNIQUAC([jt.Component(name, r=3.0, q=3.0) for name in "abc"], u, unit="K")
    share = np.linspace(0.04, 0.18, 8)[:, None]
    z = np.hstack([(1 - share) / 2, (1 - share) / 2, share])
    return model, ["u[a,b]", "u[a,c]"], _tie_lines(model, np.full(8, 310.0), z, 0.003)


def run(
    case: str, repeats: int, samples: int, methods: tuple[str, ...] = METHODS, known: bool = False
) -> dict[str, float]:
    """The share of intervals that hold the truth, over all parameters."""
    model, free, measure = {"solubility": solubility, "vle": vle, "lle": lle, "ternary": ternary}[case]()
    random, truth, held = np.random.default_rng(0), model.parameters(), {method: [] for method in methods}
    options = {"starts": 1, "check_stability": False, "absolute_sigma": known}
    problems = [jt.Problem(model, measure(random, known), free, **options) for _ in range(repeats)]
    for seed, result in enumerate(jt.fit_many(problems)):
        for method in methods:
            if method == "linear" or not result.converged:
                table = result.table
            else:
                table = result.profile() if method == "profile" else result.bootstrap(samples, by=method, seed=seed)
            held[method] += [row.ci_low <= truth[name] <= row.ci_high for name, row in table.iterrows()]
    return {method: float(np.mean(hits)) for method, hits in held.items()}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["solubility", "vle", "lle", "ternary"])
    parser.add_argument("--known-sigma", action="store_true")
    parser.add_argument("--repeats", type=int, default=1000)
    parser.add_argument("--samples", type=int, default=199)
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", jt.FitWarning)
    for case in arguments.cases:
        start = time.perf_counter()
        shares = run(case, arguments.repeats, arguments.samples, arguments.methods, arguments.known_sigma)
        found = ", ".join(f"{method} {100 * share:.1f} %" for method, share in shares.items())
        print(f"{case}: {found}; {time.perf_counter() - start:.0f} s", flush=True)
