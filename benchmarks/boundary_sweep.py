"""Bubble points, dew points and coexisting phases against the convex hull of the Gibbs energy.

    python benchmarks/boundary_sweep.py [STATES [SEED [MIXTURE ...]]]

Each stable tie line of the hull makes one call of each kind that is known to have an answer. So does a liquid that lies
between two liquids at one state and between a liquid and a vapour at the next. Past two components the tie lines are
proposed by `flash`, and kept if they lie on the hull. Other calls have random compositions, with traces down to 1 ppm.

An answer that is OK and stable is wrong if it is not on the hull, or if its vapour is a liquid. It is late if it is
right, but the manual's order puts the known one first. Late answers count as not found.
"""

import itertools
import sys
import warnings
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from chemicals import Pc, Tb, Tc, omega, search_chemical
from scipy.special import logit

import jaxthermo as jt

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks import hull  # noqa: E402

METHANE = jt.Component("methane", pcsaft=jt.PCSAFTParameters(1.0, 3.7039e-10, 150.03))  # Gross and Sadowski 2001
GAS = "methane ethane propane butane pentane hexane heptane decane nitrogen CO2 H2S water"
WET = {("water", name): 0.5 for name in GAS.split()[:9]} | {("water", "CO2"): 0.19, ("water", "H2S"): 0.08}
WET |= {("CO2", name): 0.12 for name in GAS.split()[:8]}
# The kind of model, the components, the pair parameters, and the ranges of T in K and of p in MPa.
MIXTURES = [
    ("PR", "methane water", WET, (120, 640), (0.01, 60)),
    ("PR", "nitrogen water", {}, (90, 640), (0.01, 60)),
    ("PR", "CO2 water", {}, (220, 640), (0.01, 60)),
    ("PR", "H2S water", WET, (220, 640), (0.01, 40)),
    ("PR", "propane water", WET, (220, 640), (0.01, 40)),
    ("PR", "benzene water", {("benzene", "water"): 0.1}, (280, 640), (0.005, 40)),
    ("PR", "decane water", WET, (280, 640), (0.005, 40)),
    ("PR", "hydrogen water", {}, (250, 640), (0.01, 100)),
    ("PR", "hydrogen propane", {}, (100, 368), (0.01, 100)),
    ("PR", "hydrogen hexadecane", {}, (290, 715), (0.01, 100)),
    ("PR", "methane decane", {("methane", "decane"): 0.04}, (150, 610), (0.01, 50)),
    ("PR", "methane H2S", {("methane", "H2S"): 0.08}, (150, 370), (0.05, 30)),
    ("PR", "nitrogen ethane", {("nitrogen", "ethane"): 0.04}, (90, 303), (0.02, 30)),
    ("PR", "CO2 ethanol", {("CO2", "ethanol"): 0.1}, (250, 510), (0.05, 20)),
    ("PR", "CO2 hexadecane", {("CO2", "hexadecane"): 0.09}, (260, 700), (0.05, 40)),
    ("PR", "CO2 ethane", {("CO2", "ethane"): 0.13}, (200, 303), (0.2, 7.5)),
    ("PR", "methane hexane water", WET, (200, 550), (0.02, 30)),
    ("PR", "CO2 ethanol water", {("CO2", "ethanol"): 0.09, ("ethanol", "water"): -0.09}, (270, 550), (0.05, 25)),
    ("PR", "hydrogen methane benzene toluene", {}, (200, 570), (0.05, 40)),
    ("PR", "methane ethane propane pentane heptane decane", {}, (170, 550), (0.05, 30)),
    ("PR", GAS, WET, (200, 500), (0.05, 30)),
    ("PC-SAFT", "methane water", {}, (250, 640), (0.01, 50)),
    ("PC-SAFT", "hexane water", {}, (280, 600), (0.005, 20)),
    ("PC-SAFT", "methane octane", {("methane", "octane"): 0.02}, (200, 560), (0.02, 40)),
    ("PC-SAFT", "CO2 ethanol", {("CO2", "ethanol"): 0.06}, (260, 500), (0.05, 20)),
    ("PC-SAFT", "methane pentane toluene", {}, (220, 550), (0.05, 30)),
    ("NRTL", "benzene water", {("benzene", "water"): 900, ("water", "benzene"): 1700}, (290, 400), (0.002, 0.5)),
    ("NRTL", "butanol water", {("butanol", "water"): -250, ("water", "butanol"): 1500}, (290, 420), (0.002, 0.5)),
    ("NRTL", "acetone chloroform", {("acetone", "chloroform"): -400}, (280, 380), (0.01, 0.4)),
    (
        "NRTL",
        "ethanol benzene water",
        {("benzene", "water"): 900, ("water", "benzene"): 1700, ("water", "ethanol"): 600, ("benzene", "ethanol"): 500},
        (290, 400),
        (0.005, 0.4),
    ),
    # Next to a critical end point.
    ("PR", "methane H2S", {("methane", "H2S"): 0.08}, (192, 206), (4, 6.5)),
    ("PR", "CO2 hexadecane", {("CO2", "hexadecane"): 0.1}, (296, 312), (6, 9)),
]
CALLS = ("bubble_pressure", "bubble_temperature", "dew_pressure", "dew_temperature", "coexistence")
LINES = 3  # isotherms, and as many isobars


class States(NamedTuple):
    T: np.ndarray
    p: np.ndarray
    x: np.ndarray
    y: np.ndarray
    rank: np.ndarray  # of the solution that is known: 0, or 1 for a split liquid, plus 2 for a supercritical solvent

    def take(self, rows):
        return States(*(values[rows] for values in self))


def models(kind, names, pairs):
    """The package's model and the oracle's."""
    names = names.split()
    pairs = {pair: value for pair, value in pairs.items() if set(pair) <= set(names)}
    table = np.array([[pairs.get((a, b), 0.0) for b in names] for a in names])
    if kind == "PC-SAFT":
        model = jt.PCSAFT([METHANE if name == METHANE.name else name for name in names], pairs)
        fields = ("m", "sigma", "epsilon_k", "kappa_ab", "epsilon_k_ab")
        constants = np.array([[getattr(each.pcsaft, field) for each in model.components] for field in fields])
        return model, hull.PCSAFT(*constants, table + table.T)
    constants = np.array([[f(search_chemical(name).CASs) for f in (Tc, Pc, omega, Tb)] for name in names])
    if kind == "PR":
        components = [
            jt.Component(name, Tc=c[0], pc=c[1], omega=c[2]) for name, c in zip(names, constants, strict=True)
        ]
        return jt.PengRobinson(components, pairs), hull.PengRobinson(*constants.T[:3], table + table.T)
    B = np.log(constants[:, 1] / 101325) / (1 / constants[:, 3] - 1 / constants[:, 0])
    A = np.log(101325) + B / constants[:, 3]
    components = [
        jt.Component(n, vapor_pressure=jt.ClausiusClapeyron(a, b)) for n, a, b in zip(names, A, B, strict=True)
    ]
    return jt.NRTL(components, pairs, alpha=0.2, unit="K"), hull.NRTL(table, A, B)


def compositions(random, count, size):
    """Half of them have traces."""
    traces = 10 ** (random.uniform(-6, 0, (count, size)) * (random.random((count, 1)) < 0.5))
    z = np.maximum(random.dirichlet([1.0] * size, count) * traces, 1e-12)
    z = np.maximum(z / z.sum(axis=1, keepdims=True), 1e-6)
    return z / z.sum(axis=1, keepdims=True)


def certified(oracle, T, p, phases):
    """Of those on the hull: the rows, the phases by falling packing, the packings, and what the last phase is."""
    kept, packing = hull.is_on_hull(oracle, T, p, phases)
    order = np.argsort(-packing[kept], axis=1)
    phases, packing = np.take_along_axis(phases[kept], order[..., None], 1), np.take_along_axis(packing[kept], order, 1)
    return np.flatnonzero(kept), phases, packing, oracle.identity(T[kept], phases[:, -1], packing[:, -1])


def known_of_binary(model, oracle, T, p, random):
    # Some states lie next to a pure component's vapour pressure, where the other is a trace in both phases.
    for start, name in enumerate(model.names):
        saturated = np.asarray(jt.saturation_pressure(model, T[start::8], name).p)
        offset = random.choice([-1, 1], len(saturated)) * 10 ** random.uniform(-6, -0.3, len(saturated))
        p[start::8] = np.where(saturated > 100, saturated * (1 + offset), p[start::8])
    states, phases = hull.tie_lines(oracle, T, p)
    rows, phases, _, identity = certified(oracle, T[states], p[states], phases)
    known = States(T[states[rows]], p[states[rows]], phases[:, 0], phases[:, 1], 2 * identity)
    return known.take(identity != hull.LIQUID)


def split_liquids_of_binary(oracle, T, p, random, count, zooms=3):
    """Liquids that are split at one state of a line, and boil before the next."""
    states, phases = hull.tie_lines(oracle, T, p)
    rows, phases, packing, identity = certified(oracle, T[states], p[states], phases)
    states, spans = states[rows], np.sort(phases[..., 0], axis=1)
    for i, j in itertools.product(np.flatnonzero(identity == hull.LIQUID), np.flatnonzero(identity == hull.VAPOR)):
        low, high = max(spans[i, 0], spans[j, 0]), min(spans[i, 1], spans[j, 1])
        if states[j] == states[i] + 1 and low < high and packing[j, 1] < packing[i, 1] / 1.5:
            if zooms:  # a jump stays one however closely it is looked at
                line = (np.linspace(*values[states[[i, j]]], 6) for values in (T, p))
                return split_liquids_of_binary(oracle, *line, random, count, zooms - 1)
            x = hull.binary(logit(random.uniform(low, high, count)))
            return States(np.full(count, T[states[i]]), np.full(count, p[states[i]]), x, x, np.ones(count))
    return States(*[np.zeros(0)] * 5)


def known_of_many(model, oracle, T, p, random):
    flash, known = jt.flash(model, T, p, compositions(random, len(T), len(model.names))), []
    for count in (2, 3):
        states = np.flatnonzero(flash.n_phases == count)
        rows, phases, _, identity = certified(
            oracle, T[states], p[states], np.asarray(flash.compositions)[states, :count]
        )
        share = random.uniform(0.05, 0.95, (len(rows), 1))
        x, y = share * phases[:, 0] + (1 - share) * phases[:, count - 2], phases[:, -1]
        found = States(T[states[rows]], p[states[rows]], x, y, 2 * identity + count - 2)
        known.append(found.take(identity != hull.LIQUID))
    return known


def judge(model, oracle, call, states, known):
    """The tally of one kind of call, and a line for each fault."""
    given = states.y if call.startswith("dew") else states.x
    conditions = {"pressure": [states.T], "temperature": [states.p]}.get(call.split("_")[-1], [states.T, states.p])
    found = getattr(jt, call)(model, *conditions, given)
    T, p, x, y, liquids, fractions, stable = (
        np.asarray(getattr(found, name)) for name in ("T", "p", "x", "y", "liquids", "liquid_fractions", "stable")
    )
    offsets = np.column_stack([np.log(T / states.T), np.log(p / states.p), x - states.x, y - states.y])
    other = stable & ~(known & (abs(offsets).max(axis=1) < 1e-6))

    phases = np.concatenate([liquids, y[:, None]], axis=1)[other]
    right, packing = hull.is_on_hull(oracle, T[other], p[other], phases, np.array([False, False, True]))
    identity = oracle.identity(T[other], y[other], packing[:, 2])
    right &= (identity != hull.LIQUID) & (packing[:, 2] < packing[:, :2].min(axis=1))
    right &= (x == liquids[np.arange(len(x)), fractions.argmax(axis=1)]).all(axis=1)[other]
    if call != "coexistence":
        whole = y if call.startswith("dew") else (fractions[..., None] * liquids).sum(axis=1)
        right &= (abs(whole / given - 1).max(axis=1) < 1e-9)[other]
    late = {"dew_pressure": offsets[:, 1] > 1e-5, "dew_temperature": offsets[:, 0] < -1e-5}.get(
        call, np.zeros_like(stable)
    )
    late[other] |= 2 * identity + (fractions[other, 1] > 0) > states.rank[other]
    faults = {"wrong": np.zeros_like(stable), "late": known & stable & late, "missed": known & ~stable}
    faults["wrong"][other] = ~right

    status = np.asarray(found.status)
    tally = Counter(calls=len(T), known=known * len(T), **{name: int(rows.sum()) for name, rows in faults.items()})
    tally.update(split=int((fractions[:, 1] > 0).sum()), unconverged=int((status == jt.Status.NOT_CONVERGED).sum()))
    tally.update(denied=int((known & np.isin(status, [jt.Status.NO_SPLIT, jt.Status.SUPERCRITICAL])).sum()))
    return tally, [
        f"  {name}: {call} T={states.T[i]} p={states.p[i]} z={given[i].tolist()} "
        f"-> {jt.Status(status[i]).name} T={T[i]:.7g} p={p[i]:.7g}"
        for name, rows in faults.items()
        for i in np.flatnonzero(rows)
    ]


def sweep(mixture, count, seed=0):
    """The tally of one mixture over `count` random states, and a line for each fault."""
    (model, oracle), random = models(*mixture[:3]), np.random.default_rng(seed)
    T_range, ln_p_range, size = mixture[3], np.log(1e6 * np.array(mixture[4])), len(model.names)

    def conditions(count):
        return random.uniform(*T_range, count), np.exp(random.uniform(*ln_p_range, count))

    z = compositions(random, count // 3, size)
    work = [(CALLS if size == 2 else CALLS[:4], States(*conditions(len(z)), z, z, np.zeros(len(z))), False)]
    if size == 2:
        work.append((CALLS, known_of_binary(model, oracle, *conditions(count), random), True))
        nodes = min(20, count // 4)
        for T, p in zip(*conditions(LINES), strict=True):
            isotherm = np.full(nodes, T), np.exp(np.linspace(*ln_p_range[::-1], nodes))
            for call, line in zip(CALLS, [isotherm, (np.linspace(*T_range, nodes), np.full(nodes, p))], strict=False):
                work.append(([call], split_liquids_of_binary(oracle, *line, random, nodes // 2), True))
    else:
        two, three = known_of_many(model, oracle, *conditions(count), random)
        work += [(CALLS[:4], two, True), (CALLS[:4], three, True)]
    total, lines = Counter(), []
    for calls, states, known in work:
        for call in calls if len(states.T) else ():
            tally, faults = judge(model, oracle, call, states, known)
            total.update(tally)
            lines += faults
    return total, lines


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    count, seed, *chosen = [*map(int, sys.argv[1:]), *(900, 0)[len(sys.argv) - 1 :]]
    total = Counter()
    for number in chosen or range(len(MIXTURES)):
        share = 3 if MIXTURES[number][0] == "PC-SAFT" else 1  # its oracle is slow
        tally, faults = sweep(MIXTURES[number], count // share, seed)
        total.update(tally)
        print(f"{number} {' '.join(MIXTURES[number][:2])}: {dict(+tally)}", *faults[:8], sep="\n", flush=True)
    lost = (total["missed"] + total["late"]) / total["known"]
    print(f"All: {dict(total)}\nFound {100 - 100 * lost:.3f} % of the stable solutions")
    sys.exit(total["wrong"] > 0 or lost > 1e-3)
