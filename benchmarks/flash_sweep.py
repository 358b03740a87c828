"""Does each flash of a process invert the flash at T and p?

    python benchmarks/flash_sweep.py [STATES [SEED]]

A seeded state is flashed at T and p, and its enthalpy, entropy, volume and vapour fraction are summed over the phases
with the calls for one phase. A pure fluid also gets states of two phases, and a binary states of three, from their
bubble points. An answer with the status OK is wrong if it is not the state that it came from. A vapour fraction may
occur twice on an isotherm, so such an answer is right if the flash at its own T and p has that fraction.
"""

import collections
import sys
import time
import warnings

import numpy as np

import jaxthermo as jt


def gas(name, Tc, pc, omega, cp):
    return jt.Component(name, Tc=Tc, pc=pc, omega=omega, molar_mass=0.04, ideal_gas=jt.HeatCapacityPolynomial(cp))


METHANE, TWIN = (
    gas("methane", 190.564, 4.5992e6, 0.0114, [19.0, 0.055, 0, 0, 0]),
    gas("twin", 507.9, 3.02e6, 0.3, [20, 0.4, 0, 0, 0]),
)
WET = {("water", "hexane"): 0.5}
SYSTEMS = {  # the model, the ranges of T and p, and how unequal the mole fractions are
    "CO2, Span-Wagner": (lambda: jt.SpanWagner(), (220, 500), (1e5, 5e7), 1),
    "hexane": (lambda: jt.PengRobinson(["hexane"]), (250, 700), (1e3, 2e7), 1),
    "CO2 + ethanol": (
        lambda: jt.PengRobinson(["CO2", "ethanol"], k={("CO2", "ethanol"): 0.09}),
        (260, 560),
        (1e4, 2e7),
        1,
    ),
    "CO2 + traces of ethanol": (lambda: jt.PengRobinson(["CO2", "ethanol"]), (240, 320), (5e5, 9e6), 0.08),
    "narrow-boiling": (lambda: jt.PengRobinson(["hexane", TWIN]), (341.5, 342.5), (1.0e5, 1.02e5), 1),
    "water + hexane": (lambda: jt.PengRobinson(["water", "hexane"], k=WET), (290, 520), (2e4, 8e6), 1),
    "methane + hexane + water": (
        lambda: jt.PengRobinson([METHANE, "hexane", "water"], k=WET | {("methane", "water"): 0.5}),
        (280, 520),
        (1e5, 2e7),
        1,
    ),
    "PC-SAFT ethanol + water": (lambda: jt.PCSAFT(["ethanol", "water"]), (300, 500), (2e4, 2e6), 1),
}


def states(model, T_range, p_range, evenness, count, random):
    """T, p, the phases' fractions and compositions, and the root of each."""
    size = len(model.names)
    T, p = random.uniform(*T_range, count), np.exp(random.uniform(*np.log(p_range), count))
    z = random.dirichlet(np.full(size, evenness), count).clip(1e-12)
    z /= z.sum(axis=1, keepdims=True)
    if size == 2:  # half of the states lie between the dew and the bubble point, however near these are
        dew, bubble = (np.asarray(call(model, T, z).p) for call in (jt.dew_pressure, jt.bubble_pressure))
        between = dew + random.uniform(0.001, 0.999, count) * (bubble - dew)
        p = np.where((between < p_range[1] * 2) & (np.arange(count) % 4 < 2), between, p)
    found = jt.flash(model, T, p, z)
    fractions, x, roots = np.array(found.fractions), np.array(found.compositions), np.zeros((count, 3), int)
    if size == 1 or "hexane" in model.names and size == 2 and "water" in model.names:
        boiling = jt.bubble_pressure(model, T, np.full(size, 1 / size))
        rows = np.asarray(boiling.stable & ((size == 1) | (boiling.liquid_fractions[:, 1] > 0))) & (
            np.arange(count) % 2 == 0
        )
        shares = random.dirichlet(np.ones(3), count) * [1, size - 1, 1]
        p[rows], fractions[rows] = np.asarray(boiling.p)[rows], (shares / shares.sum(axis=1, keepdims=True))[rows]
        x[rows], roots[rows] = np.concatenate([boiling.liquids, boiling.y[:, None]], axis=1)[rows], [1, 1, 2]
    kept = np.asarray(found.stable)
    return T[kept], p[kept], fractions[kept], np.where(fractions[..., None] > 0, x, 1 / size)[kept], roots[kept]


def sweep(name, count, seed=0):
    make, *ranges = SYSTEMS[name]
    model = make()
    T, p, fractions, x, roots = states(model, *ranges, count, np.random.default_rng(seed))
    z, counts = (fractions[..., None] * x).sum(axis=1), collections.Counter()

    def by_phase(call):
        return np.choose(
            roots, [call(model, T[:, None], p[:, None], x, phase) for phase in ("stable", "liquid", "vapor")]
        )

    def record(call, found, right):
        ok = np.asarray(found.ok)
        counts.update(
            {(call, "calls"): len(ok), (call, "solved"): int(ok.sum()), (call, "wrong"): int((ok & ~right).sum())}
        )

    def is_same(found):
        amounts = abs(np.sort(found.fractions, axis=1) - np.sort(fractions, axis=1)).max(axis=1) < 1e-5
        # A liquid's volume fixes its pressure only to about 1e-11 of its bulk modulus.
        return amounts & np.isclose(found.T, T, rtol=1e-8, atol=0) & np.isclose(found.p, p, rtol=1e-7, atol=0.1)

    h, s, v = ((fractions * by_phase(call)).sum(axis=1) for call in (jt.enthalpy, jt.entropy, jt.molar_volume))
    for call, held, value in [(jt.flash_ph, p, h), (jt.flash_ps, p, s), (jt.flash_tv, T, v)]:
        record(call.__name__, found := call(model, held, value, z), is_same(found))
    volumes = by_phase(jt.molar_volume)
    lightest = np.where(fractions > 0, volumes, 0).argmax(axis=1)
    share = fractions[np.arange(len(T)), lightest]
    rows = (
        ((fractions > 0).sum(axis=1) > 1) & (p * volumes[np.arange(len(T)), lightest] / (8.314 * T) > 0.55) & (p < 1e7)
    )  # surely a vapour
    T, p, z, fractions, share = (each[rows] for each in (T, p, z, fractions, share))
    for held in ("T", "p") if rows.any() else ():
        found = jt.flash_vapor_fraction(model, share, z, **{held: {"T": T, "p": p}[held]})
        again = jt.flash(model, np.nan_to_num(found.T, nan=300.0), np.nan_to_num(found.p, nan=1e5), z)
        elsewhere = np.isclose(again.fractions, found.fractions, atol=1e-6).all(axis=1)
        has_share = np.isclose(found.fractions, share[:, None], atol=1e-7).any(axis=1)
        record(f"flash_vapor_fraction at {held}", found, has_share & (elsewhere | is_same(found)))
    return counts


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count, seed = (int(each) for each in [*sys.argv[1:], *["1300", "0"][len(sys.argv) - 1 :]])
    total = collections.Counter()
    for name in SYSTEMS:
        start = time.process_time()
        total.update(counts := sweep(name, count, seed))
        misses = {
            call: (n - counts[call, "solved"], counts[call, "wrong"])
            for (call, key), n in counts.items()
            if key == "calls"
        }
        print(f"{name}: (unsolved, wrong) {misses}, {time.process_time() - start:.0f} s", flush=True)
    for call in dict.fromkeys(call for call, _ in total):
        print(f"{call}: {total[call, 'calls']} calls, {total[call, 'solved']} solved, {total[call, 'wrong']} wrong")
