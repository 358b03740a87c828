"""Bubble points and flashes against isotherms that teqp traces from the pure heavy component.

    python benchmarks/vle_sweep.py [STATES_PER_ISOTHERM]

A state is wrong if it has the status OK and is not teqp's, unless it is also flagged as not stable. teqp does not let a
liquid split, so where one does, the bubble point without the test of stability is compared.
"""

import sys
import warnings
from collections import Counter

import numpy as np
import teqp
from chemicals import Pc, Tc, omega, search_chemical

import jaxthermo as jt

BINARIES = [  # light, heavy, k
    ("methane", "ethane", 0.0),
    ("methane", "propane", 0.01),
    ("methane", "decane", 0.04),
    ("ethane", "heptane", 0.005),
    ("propane", "butane", 0.0),
    ("carbon dioxide", "ethanol", 0.09),
    ("carbon dioxide", "toluene", 0.09),
    ("carbon dioxide", "decane", 0.11),
    ("carbon dioxide", "propane", 0.13),
    ("nitrogen", "methane", 0.03),
    ("hydrogen", "propane", 0.0),
    ("acetone", "methanol", 0.0),
]
REDUCED_TEMPERATURES = (0.62, 0.75, 0.88, 0.97)  # of the heavy component


def models(light: str, heavy: str, k: float) -> tuple[jt.PengRobinson, object]:
    constants = np.array([[f(search_chemical(name).CASs) for f in (Tc, Pc, omega)] for name in (light, heavy)])
    components = [
        jt.Component(name, Tc=c[0], pc=c[1], omega=c[2]) for name, c in zip((light, heavy), constants, strict=True)
    ]
    ours = jt.PengRobinson(components, k={(light, heavy): k}, alpha="1978")
    return ours, teqp.canonical_PR(*constants.T, np.array([[0, k], [k, 0]]))


def isotherm(peer: object, T: float) -> tuple[np.ndarray, bool]:
    """The densities of liquid and vapour while the liquid grows richer, and whether that ends at a critical point."""
    liquid, vapor = peer.superanc_rhoLV(T, 1)
    options = teqp.TVLEOptions()
    options.polish, options.max_steps, options.abs_err, options.rel_err, options.max_dt = True, 5000, 1e-9, 1e-9, 100
    rows = peer.trace_VLE_isotherm_binary(T, np.array([0, liquid]), np.array([0, vapor]), options)
    densities = np.array([[row["rhoL / mol/m^3"], row["rhoV / mol/m^3"]] for row in rows])
    x, gap = densities[:, 0, 0] / densities[:, 0].sum(axis=1), densities[:, 0, 1] - densities[:, 1, 1]
    good = np.append(True, (np.diff(x) > 0) & (gap[1:] > 0)) & (np.array([row["pL / Pa"] for row in rows]) < 1e8)
    densities = densities[: len(good) if good.all() else np.argmin(good)]
    return densities, bool(abs(densities[-1, 0] / densities[-1, 1] - 1).max() < 0.1)


def reference(peer: object, T: float, densities: np.ndarray, x: float) -> tuple[float, float]:
    """p and y, polished by teqp from the trace."""
    traced = densities[:, 0, 0] / densities[:, 0].sum(axis=1)
    start = [np.array([np.interp(x, traced, column) for column in densities[:, side].T]) for side in (0, 1)]
    _, _, vapor = peer.mix_VLE_Tx(T, *start, np.array([x, 1 - x]), 1e-12, 1e-12, 1e-14, 1e-14, 50)
    return vapor.sum() * peer.get_R(vapor) * T + peer.get_pr(T, vapor), vapor[0] / vapor.sum()


def sweep(light: str, heavy: str, k: float, count: int) -> Counter:
    (model, peer), random, tally = models(light, heavy, k), np.random.default_rng(0), Counter()
    for T in np.array(REDUCED_TEMPERATURES) * model.components[1].Tc:
        densities, critical = isotherm(peer, T)
        last = densities[-1, :, 0] / densities[-1].sum(axis=1)
        end = last.mean() if critical else last[0]
        # Half of the states crowd towards the end of the isotherm.
        x = end * np.append(random.uniform(0, 0.99, count // 2), 0.99 - 0.1 * random.random(count - count // 2) ** 2)
        p, y = np.array([reference(peer, T, densities, each) for each in x]).T
        found = jt.bubble_pressure(model, T, np.stack([x, 1 - x], axis=1))
        whole = jt.bubble_pressure(model, T, np.stack([x, 1 - x], axis=1), check_stability=False)
        two = np.asarray(found.liquid_fractions[:, 1] > 0)
        ok, stable = np.asarray(found.ok), np.asarray(found.stable) & ~two
        same = np.where(
            two, *((abs(each.p / p - 1) < 1e-6) & (abs(each.y[:, 0] - y) < 1e-6) for each in (whole, found))
        )
        tally += Counter(two_liquids=int(two.sum()))
        tally += Counter(states=count, solved=int((ok & same).sum()), wrong=int((stable & ~same).sum()))
        tally += Counter(other_root_flagged=int((ok & ~stable & ~same).sum()), failed=int((~ok).sum()))

        z = (x + y)[stable] / 2
        split = jt.flash(model, T, p[stable], np.stack([z, 1 - z], axis=1))
        pairs = np.sort(np.asarray(split.compositions[:, :2, 0]), axis=1)
        same = (abs(pairs - np.sort(np.stack([x, y], axis=1)[stable], axis=1)) < 1e-6).all(axis=1)
        tally += Counter(
            flashes=len(z), flashes_wrong=int((split.ok & ~same).sum()), flashes_failed=int((~split.ok).sum())
        )
        if critical:
            beyond = end + (1 - end) * random.uniform(0.02, 1, count // 5)
            found = jt.bubble_pressure(model, T, np.stack([beyond, 1 - beyond], axis=1))
            tally += Counter(
                beyond=len(beyond),
                beyond_wrong=int((found.stable & (found.liquid_fractions[:, 1] == 0)).sum()),
                beyond_flagged=int((found.ok & ~found.stable).sum()),
            )
    return tally


if __name__ == "__main__":
    warnings.simplefilter("ignore", jt.EquilibriumWarning)
    total = Counter()
    for binary in BINARIES:
        total += (tally := sweep(*binary, int(sys.argv[1]) if len(sys.argv) > 1 else 220))
        print(f"{binary[0]} + {binary[1]}: {dict(tally)}", flush=True)
    print(f"All: {dict(total)}\nSolved {100 * total['solved'] / total['states']:.2f} %, wrong {total['wrong']}")
