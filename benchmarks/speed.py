"""Each job beside its peer, in one run, after a check that their answers agree.

    python benchmarks/speed.py [JOB ...]

The jobs are fugacity, solubility, activity, flash, enthalpy_flash, bubble, fitting and scaling. Times are medians. A peer that
loops in Python is timed on a sample of the states, and its time is scaled up.
"""

import dataclasses
import functools
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import numpy as np

import jaxthermo as jt

sys.path.insert(0, str(Path(__file__).parents[1]))
from benchmarks import peers  # noqa: E402

STATES = 2**18
K = np.array([[0, 0.08, 0.1], [0.08, 0, 0], [0.1, 0, 0]])
ALKANES = ["methane", "ethane", "propane", "butane", "heptane", "pentane", "hexane", "octane", "nonane", "decane"]
ALKANES += ["isobutane", "isopentane"]
TRUTH = np.array([0.055, -0.044, -0.155])


def timed(job: Callable[[], Any], repeats: int) -> tuple[Any, float, float]:
    """The answer, the first time, and the median of the later ones."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        answer = jax.block_until_ready(job())
        times.append(time.perf_counter() - start)
    return answer, times[0], statistics.median(times[1:])


def by_turns(jobs: list[Callable[[], Any]], repeats: list[int], turns: int) -> list[float]:
    """The median time of each job. They alternate, so that a change in the machine's load affects all alike."""
    times = [[timed(job, count)[2] for job, count in zip(jobs, repeats, strict=True)] for _ in range(turns)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def report(job: str, cold: float, warm: float, peer: str, theirs: float) -> None:
    print(
        f"| {job} | {cold:.1f} s | {warm * 1e3:.3g} ms | {peer} | {theirs * 1e3:.4g} ms | {theirs / warm:.3g} |",
        flush=True,
    )


def ternary_states(count: int) -> tuple[np.ndarray, ...]:
    random = np.random.default_rng(0)
    return random.uniform(310, 400, count), random.uniform(1e7, 3e7, count), random.dirichlet([30, 2, 0.5], count)


def ternary(**options: Any) -> jt.PengRobinson:
    return jt.PengRobinson(peers.COMPONENTS, k={("CO2", "ethanol"): K[0, 1], ("CO2", "aspirin"): K[0, 2]}, **options)


def aspirin(values: Any) -> jt.PengRobinson:
    pair = "CO2", "aspirin"
    return jt.PengRobinson(peers.COMPONENTS[::2], k={pair: jt.LinearInT(*values[:2])}, l={pair: values[2]})


def fugacity() -> None:
    import teqp

    (T, p, x), job = ternary_states(STATES), "ln(phi), ternary, 2^18 states"
    model, peer = ternary(alpha="1978"), teqp.canonical_PR(peers.TC, peers.PC, peers.OMEGA, K)
    ours, cold, warm = timed(lambda: jt.ln_fugacity_coefficients(model, T, p, x), 25)
    # teqp has no volume solver, so it is given the densities for nothing.
    rows = list(zip(T, x / np.asarray(jt.molar_volume(model, T, p, x))[:, None], strict=True))
    expected, _, theirs = timed(lambda: np.log([peer.get_fugacity_coefficients(*row) for row in rows]), 3)
    np.testing.assert_allclose(ours, expected, atol=1e-9, rtol=0)
    report(job, cold, warm, "teqp in a loop, given the densities", theirs)

    model = ternary()
    ours, cold, warm = timed(lambda: jt.ln_fugacity_coefficients(model, T, p, x), 25)
    expected, _, theirs = timed(lambda: peers.ln_phi(T, p, x, K), 9)
    np.testing.assert_allclose(ours, expected, atol=1e-9, rtol=0)
    report(job, cold, warm, "the closed form in NumPy", theirs)


def solubility(count: int = 100_000) -> None:
    random = np.random.default_rng(0)
    T, p = random.uniform(308, 330, count), random.uniform(12e6, 26e6, count)

    @jax.jit
    def with_jacobian(values: np.ndarray, T: np.ndarray, p: np.ndarray) -> Any:
        def twice(values: Any) -> Any:
            return (jt.solubility(aspirin(values), "aspirin", T, p, check_stability=False).x,) * 2

        return jax.jacfwd(twice, has_aux=True)(values)[::-1]

    ours, cold, warm = timed(lambda: with_jacobian(TRUTH, T, p), 15)
    expected, _, theirs = timed(lambda: peers.solubility_with_jacobian(T, p, TRUTH), 5)
    np.testing.assert_allclose(ours[0], expected[0], rtol=1e-9)
    np.testing.assert_allclose(ours[1], expected[1], rtol=1e-3)
    report("solubility with its Jacobian, 100,000 states", cold, warm, "NumPy, finite differences", theirs)


def activity(sample: int = 8192) -> None:
    import thermo

    T, _, x = ternary_states(STATES)
    names, u = ["acetone", "ethanol", "water"], np.array([[0, 90.0, 350], [40, 0, 20], [-40, 130, 0]])
    model = jt.UNIQUAC(
        names, {(a, b): u[i, j] for i, a in enumerate(names) for j, b in enumerate(names) if i != j}, unit="K"
    )
    r, q = ([getattr(each, name) for each in model.components] for name in "rq")
    peer = thermo.UNIQUAC(T=300.0, xs=[1 / 3] * 3, rs=r, qs=q, tau_bs=(-u).tolist())
    rows = list(zip(T[:sample].tolist(), x[:sample].tolist(), strict=True))
    ours, cold, warm = timed(lambda: jt.ln_activity_coefficients(model, T, x), 25)
    expected, _, theirs = timed(lambda: np.log([peer.to_T_xs(*row).gammas() for row in rows]), 5)
    np.testing.assert_allclose(ours[:sample], expected, atol=1e-10, rtol=0)
    report("UNIQUAC ln(gamma), ternary, 2^18 states", cold, warm, "thermo in a loop", theirs * STATES / sample)


def flash() -> None:
    for names, count, sample in ((ALKANES[:5], 10_000, 500), (ALKANES[:12], 2000, 100)):
        model, peer, states = _flashes(names, count)
        rows = list(zip(*(values[:sample].tolist() for values in states), strict=True))
        found, _, theirs = timed(lambda peer=peer, rows=rows: [peer.flash(T=T, P=p, zs=z) for T, p, z in rows], 3)
        largest, job = [max(each.betas) for each in found], f"flash, {len(names)} components"
        if len(names) == 5:
            ours, cold, warm = timed(lambda model=model, rows=rows: [jt.flash(model, *row) for row in rows], 5)
            np.testing.assert_allclose([np.max(np.asarray(each.fractions)) for each in ours], largest, atol=1e-5)
            report(f"{job}, one a call", cold, warm / sample, "thermo", theirs / sample)
        ours, cold, warm = timed(lambda model=model, states=states: jt.flash(model, *states), 5)
        np.testing.assert_allclose(np.asarray(ours.fractions)[:sample].max(axis=1), largest, atol=1e-5)
        report(f"{job}, {count:,} states", cold, warm, "thermo in a loop", theirs * count / sample)


def enthalpy_flash(count: int = 10_000, sample: int = 100) -> None:
    """Each library is given its own enthalpy of a state, and must find that state's temperature."""
    model, peer, (T, p, z) = _flashes(ALKANES[:5], count)
    pairs = zip(model.components, ALKANES, strict=False)
    model = jt.PengRobinson([dataclasses.replace(each, ideal_gas=jt.component(name).ideal_gas) for each, name in pairs])
    h = np.asarray(jt.flash_tp(model, T, p, z).enthalpy)
    rows = zip(*(values[:sample].tolist() for values in (T, p, z)), strict=True)
    given = [{"H": peer.flash(T=T, P=p, zs=z).H(), "P": p, "zs": z} for T, p, z in rows]
    found, _, theirs = timed(lambda: [peer.flash(**row).T for row in given], 3)
    ours, cold, warm = timed(lambda: jt.flash_ph(model, p, h, z), 5)
    np.testing.assert_allclose(ours.T, T, rtol=1e-8)
    np.testing.assert_allclose(found, T[:sample], rtol=1e-5)
    report(f"p-H flash, 5 components, {count:,} states", cold, warm, "thermo in a loop", theirs * count / sample)


def _flashes(names: list[str], count: int) -> tuple[jt.PengRobinson, Any, tuple[np.ndarray, ...]]:
    import thermo

    constants, properties = thermo.ChemicalConstantsPackage.from_IDs(names)
    given = {"Tcs": constants.Tcs, "Pcs": constants.Pcs, "omegas": constants.omegas}
    phases = [kind(thermo.PRMIX, given, properties.HeatCapacityGases) for kind in (thermo.CEOSGas, thermo.CEOSLiquid)]
    peer = thermo.FlashVL(constants, properties, *phases)
    peer.PT_SS_TOL = 1e-16
    model = jt.PengRobinson(
        [jt.Component(n, Tc=Tc, pc=pc, omega=w) for n, Tc, pc, w in zip(constants.names, *given.values(), strict=True)]
    )
    random = np.random.default_rng(0)
    T, p = random.uniform(260, 400, count), random.uniform(1e6, 7e6, count)
    return model, peer, (T, p, random.dirichlet([3] * len(names), count))


def bubble(count: int = 4000) -> None:
    import feos

    random, names = np.random.default_rng(0), ["hexane", "toluene"]
    T, x = random.uniform(320, 480, count), random.uniform(0.02, 0.98, count)

    @jax.jit
    def with_slope(k: float, T: np.ndarray, x: np.ndarray) -> Any:
        def pressure(k: Any) -> Any:
            return jt.bubble_pressure(jt.PCSAFT(names, {tuple(names): k}), T, x, check_stability=False).p

        return jax.jvp(pressure, (k,), (1.0,))

    pure = [jt.component(name).pcsaft for name in names]
    parameters = np.tile(
        [*(value for own in pure for value in (own.m, own.sigma * 1e10, own.epsilon_k, 0.0)), 0.01], (count, 1)
    )
    states = np.column_stack([T, x, np.full(count, 1e5)])
    ours, cold, warm = timed(lambda: with_slope(0.01, T, np.column_stack([x, 1 - x])), 5)
    (p, slope, solved), _, theirs = timed(
        lambda: feos.Property.bubble_point_pressure_derivatives(
            feos.EquationOfStateAD.PcSaftNonAssoc, ["k_ij"], parameters, states
        ),
        5,
    )
    np.testing.assert_allclose(np.array(ours)[:, solved], [p[solved], slope[solved, 0]], rtol=1e-6)
    report("PC-SAFT bubble pressure with d/dk, 4,000 states", cold, warm, "feos on all cores", theirs)


def measured(count: int, rows: int = 24) -> list[jt.SolubilityData]:
    T, p = np.resize(np.repeat([308.15, 318.15, 328.15], 8), rows), np.resize(np.linspace(12e6, 25e6, 8), rows)
    noise = np.random.default_rng(0).normal(0, 0.07, (count, rows))
    return [jt.SolubilityData("aspirin", T, p, x) for x in peers.solubility(T, p, TRUTH) * np.exp(noise)]


def fitting(sample: int = 8) -> None:
    model, sets, peer = aspirin([0.1, 0.0, 0.0]), measured(1000), "SciPy over a loop of points"
    expected, options = [peers.fit(data) for data in sets[:sample]], {"starts": 1, "check_stability": False}
    by_scipy = functools.partial(peers.fit, sets[0])

    def agree(results: list[jt.FitResult]) -> None:
        found = [(each.table.value, each.table.ci_high - each.table.value) for each in results]
        np.testing.assert_allclose(found, expected[: len(found)], atol=2e-5, rtol=1e-3)

    def with_table(check: bool) -> jt.FitResult:
        result = jt.fit(model, sets[0], ["k", "l"], starts=1, check_stability=check)
        assert len(result.table) == 3
        return result

    for check in (False, True):
        ours, cold, _ = timed(job := functools.partial(with_table, check), 1)
        warm, theirs = by_turns([job, by_scipy], [30, 2], 21)
        agree([ours])
        report(f"a 24-point, 3-parameter fit with its table{' and stability test' * check}", cold, warm, peer, theirs)

    def all_at_once() -> list[Any]:
        return jt.fit_many([jt.Problem(model, data, ["k", "l"], **options) for data in sets])

    many, cold, _ = timed(all_at_once, 1)
    warm, theirs = by_turns([all_at_once, by_scipy], [1, 5], 11)
    agree(many[:sample])
    report("1,000 such fits by `fit_many`", cold, warm, peer, 1000 * theirs)
    report(
        "a bootstrap of 1,000 refits", *timed(lambda: ours.bootstrap(1000), 3)[1:], "40 such fits by SciPy", 40 * theirs
    )


def scaling() -> None:
    model, states = ternary(), [ternary_states(10**power) for power in (5, 6, 7)]
    jobs = [functools.partial(jt.ln_fugacity_coefficients, model, *each) for each in states]
    jobs[0]()
    if sys.platform == "linux":
        # The first call of this size, since a later one would reuse memory that an earlier result has left.
        Path("/proc/self/clear_refs").write_text("5")  # resets the peak
        before, size = _memory("VmRSS"), jobs[2]().nbytes
        print(f"\n10^7 states need {(_memory('VmHWM') - before - size) / 1e6:.0f} MB beyond input and output.")
    small, medium, large = by_turns(jobs, [20, 5, 5], 5)
    print(f"ln(phi): 10^6 states take {medium / small:.1f} times as long as 10^5,", end=" ")
    print(f"and 10^7 take {large / medium:.1f} times as long as 10^6.")
    model = aspirin([0.1, 0.0, 0.0])
    few, many = (
        timed(lambda data=data: jt.fit(model, data, ["k", "l"], starts=1, check_stability=False), 5)[2]
        for data in (measured(1, 240), measured(1, 2400))
    )
    print(f"A fit of 2,400 rows takes {many / few:.1f} times as long as one of 240.")


def _memory(key: str) -> int:
    return next(1024 * int(line.split()[1]) for line in Path("/proc/self/status").open() if line.startswith(key))


if __name__ == "__main__":
    warnings.simplefilter("ignore", jt.FitWarning)
    jt.configure(cache=False)
    jobs = {
        job.__name__: job for job in (fugacity, solubility, activity, flash, enthalpy_flash, bubble, fitting, scaling)
    }
    if not set(sys.argv[1:]) <= set(jobs):
        sys.exit(__doc__)
    print("| job | cold | warm | peer | its time | ratio |\n|---|---|---|---|---|---|")
    for name in sys.argv[1:] or jobs:
        jobs[name]()
