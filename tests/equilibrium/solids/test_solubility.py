import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxthermo as jt
from tests.oracles import symmetric
from tests.systems import K0, L, binary, closed_form, ibuprofen, solid, ternary, voskov

quiet = pytest.mark.filterwarnings("ignore::jaxthermo.EquilibriumWarning")


def biphenyl():
    components = [jt.component(name, source="AnilOz") for name in ("CO2", "toluene", "biphenyl")]
    return ternary((0, 0.08, 0), (0, -0.04, 0), components=components)


@quiet
def test_both_branches_and_the_flag_agree_with_a_scan_of_the_closed_form():
    random, several = np.random.default_rng(0), 0
    trials = [np.array([1 - y, y]) for y in 1 / (1 + np.exp(-np.linspace(-22, 12, 300)))]
    for _ in range(40):
        k, l, A = random.uniform(0, 0.2), random.uniform(-0.1, 0.2), random.uniform(-5, -1)
        T, p = random.uniform(295, 335), random.uniform(4e6, 25e6)
        model = binary(k, 0, l, solute=solid("drug", 749.52, 2.315e6, 0.82, A, 0, 1.8e-4))
        oracle = closed_form(model, symmetric(2, k), symmetric(2, l))
        roots = oracle.saturated(T, p, np.exp(A), 1.8e-4)
        dilute, stable = (jt.solubility(model, "drug", T, p, branch=branch) for branch in ("dilute", "stable"))
        if not roots:
            assert dilute.status == stable.status == jt.Status.ABOVE_MELTING
            continue
        several += len(roots) > 1
        best = min(roots, key=lambda x: np.log(x[0]) + oracle.ln_phi(T, p, x)[0])
        np.testing.assert_allclose([dilute.x, stable.x], [roots[0][1], best[1]], rtol=1e-9)
        assert dilute.stable == (oracle.least_tangent_plane_distance(T, p, roots[0], trials) > -1e-9)
    assert several >= 3


@quiet
def test_a_narrow_well_of_a_drug_rich_liquid_is_found():
    random, missed, unstable = np.random.default_rng(0), 0, 0
    y = 1 / (1 + np.exp(-np.linspace(-9, 4, 96)))
    grid, T, p = np.stack([1 - y, y], axis=1), random.uniform(290, 343, 32), random.uniform(7e6, 35e6, 32)
    for k, l, A in random.uniform([-0.05, 0.1, 35], [0.12, 0.22, 39], (40, 3)):
        model = binary(k, 0, l).replace({"aspirin.solid.pressure.A": A})
        found = jax.device_get(jt.solubility(model, "aspirin", T, p))
        z = np.where(found.ok[:, None], found.composition, 0.5)
        planes = np.log(z) + np.asarray(jt.ln_fugacity_coefficients(model, T, p, z))
        trials = np.log(grid) + np.asarray(jt.ln_fugacity_coefficients(model, T[:, None], p[:, None], grid))
        below = found.ok & ((grid * (trials - planes[:, None])).sum(-1).min(-1) < -1e-8)
        unstable, missed = unstable + below.sum(), missed + (below & found.stable).sum()
    assert unstable > 50
    assert missed == 0


def test_a_cosolvent_on_the_solute_free_basis():
    model, T, p = voskov(), 318.15, 20e6
    k = symmetric(3, 0.0830262, 0.108313 + 0.0744297 * (T / 298.15 - 1), -3.62557)
    oracle = closed_form(model, k, symmetric(3, 0, 0, -13.3143))
    expected = oracle.saturated(T, p, np.exp(38.2 - 13190 / T), 124.5e-6, [0.97, 0.03])[0]
    for solvent in ({"CO2": 0.97, "ethanol": 0.03}, {"ethanol": 0.03}):
        np.testing.assert_allclose(jt.solubility(model, "aspirin", T, p, solvent).composition, expected, rtol=1e-10)
    pure = jt.solubility(model, "aspirin", T, p, {"CO2": 1})
    assert pure.x == pytest.approx(float(jt.solubility(binary(0.108313, 0.0744297), "aspirin", T, p).x), rel=1e-11)
    assert pure.stable


def test_biphenyl_with_toluene_on_the_overall_basis():
    toluene, p = np.array([0, 0, 0, 0.03, 0.03, 0.03, 0.05]), np.array([13, 10, 19.9, 13, 10, 19.9, 13]) * 1e6
    found = jt.solubility(biphenyl(), "biphenyl", 313.15, p, {"toluene": toluene}, basis="overall")
    # The notebooks' equations solved to convergence, with their rounded R and Omega.
    expected = [5.00645e-3, 2.380249e-3, 8.109994e-3, 9.648587e-3, 7.401592e-3, 1.245555e-2, 1.338088e-2]
    np.testing.assert_allclose(found.x, expected, rtol=2e-3)
    np.testing.assert_allclose(found.composition[:, 1], toluene, rtol=1e-14)


def test_a_solvent_that_is_itself_two_phase_is_not_stable():
    with pytest.warns(jt.EquilibriumWarning, match="metastable"):
        found = jt.solubility(biphenyl(), "biphenyl", 313.15, [1e6, 5e6, 8e6, 9e6], {"toluene": 0.03}, "overall")
    assert found.stable.tolist() == [False, False, False, True]


def test_the_dilute_root_is_followed_to_its_end():
    with pytest.warns(jt.EquilibriumWarning, match="metastable") as caught:
        found = jt.solubility(ibuprofen(), "ibuprofen", 313.15, [13e6, 17.69e6, 18e6])
    assert len(caught) == 1
    assert found.x[0] == pytest.approx(0.003424639926, rel=1e-7)
    assert found.x[1] < 0.02
    assert found.x[2] == pytest.approx(0.4928, rel=2e-3)
    assert found.stable.tolist() == [False, False, True]


def test_failures_have_names():
    volatile = binary(0.0, solute=solid("wax", 600, 2e6, 0.5, 12, 0, 2e-4))
    with pytest.warns(jt.EquilibriumWarning, match="SUBLIMES at row 0") as caught:
        found = jt.solubility(volatile, "wax", 313, [1e5, 3e7])
    assert "ABOVE_MELTING at row 1" in str(caught[0].message)
    assert np.isnan(found.composition).all()
    assert not found.ok.any()
    assert not found.stable.any()


def test_the_stability_test_can_be_left_out():
    assert jt.solubility(ibuprofen(), "ibuprofen", 313.15, 13e6, check_stability=False).stable is None


def ln_solubility(values):
    model = binary(k1=0.05).replace({K0: values[0], L: values[1]})
    return jnp.log(jt.solubility(model, "aspirin", 318 * values[2], 15e6 * values[3], check_stability=False).x)


def test_first_and_second_derivatives_agree_with_finite_differences():
    center, h = np.array([0.0, -0.05, 1.0, 1.0]), 2e-5
    steps = h * np.eye(4)

    def gradient(at):
        return np.array([ln_solubility(at + step) - ln_solubility(at - step) for step in steps]) / (2 * h)

    hessian = np.array([gradient(center + step) - gradient(center - step) for step in steps]) / (2 * h)
    second, first = jax.jit(jax.jacfwd(lambda at: (jax.grad(ln_solubility)(at),) * 2, has_aux=True))(center)
    np.testing.assert_allclose(first, gradient(center), rtol=1e-6)
    np.testing.assert_allclose(second, hessian, rtol=1e-4, atol=1e-4)


@quiet
def test_a_failed_point_spoils_no_gradient():
    T, p = np.array([310.0, 700.0, 320.0, np.nan, -1.0]), np.array([15e6, 15e6, 20e6, 1e7, 1e7])

    def total(k, T, p):
        found = jt.solubility(binary(k), "aspirin", T, p)
        return jnp.where(found.ok, jnp.log(found.x), 0.0).sum(), found.status

    (by_k, by_T), status = jax.jit(jax.grad(total, (0, 1), has_aux=True))(0.1, T, p)
    assert [jt.Status(code).name for code in status.tolist()] == ["OK", "SUBLIMES", "OK"] + ["INVALID_INPUT"] * 2
    good = T[[0, 2]], p[[0, 2]]
    assert by_k == pytest.approx(float(total(0.1 + 1e-6, *good)[0] - total(0.1 - 1e-6, *good)[0]) / 2e-6, rel=1e-7)
    assert (by_T != 0).tolist() == [True, False, True, False, False]


@quiet
def test_the_flag_agrees_with_a_grid_over_a_ternary():
    random = np.random.default_rng(3)
    model, count = ternary((0.1, 0.14, 0.1), (0, 0.17, 0)), 60
    T, p, ethanol = random.uniform(300, 360, count), random.uniform(5e6, 25e6, count), random.uniform(0, 0.3, count)
    found = jt.solubility(model, "aspirin", T, p, {"ethanol": ethanol})
    logits = np.concatenate([np.linspace(-14, -6, 15), np.linspace(-5.8, 2, 80), [3, 4, 6]])
    grid = np.exp(np.stack([np.zeros((98, 98)), *np.meshgrid(logits, logits)], -1)).reshape(-1, 3)
    grid /= grid.sum(1, keepdims=True)
    z = np.asarray(found.composition)
    planes = np.log(z) + np.asarray(jt.ln_fugacity_coefficients(model, T, p, z))
    trials = np.log(grid) + np.asarray(jt.ln_fugacity_coefficients(model, T[:, None], p[:, None], grid))
    unstable = (grid * (trials - planes[:, None])).sum(-1).min(-1) < -1e-9
    assert 5 < unstable.sum() < count - 5
    np.testing.assert_array_equal(found.stable, ~unstable)


@pytest.mark.parametrize(
    ("solute", "options", "message"),
    [
        ("asprin", {}, "did you mean 'aspirin'"),
        ("ethanol", {}, "no solid state"),
        ("aspirin", {}, "solvent is needed"),
        ("aspirin", {"solvent": {"CO2": 0.9, "ethanol": [0.1, 0.2]}}, "sum of solvent.*row 1"),
        ("aspirin", {"solvent": {"CO2": 0.2, "ethanol": 0.1}}, "sum of solvent"),
        ("aspirin", {"solvent": {"CO2": 0.97}}, "sum of solvent"),
        ("aspirin", {"solvent": {"water": 1}}, "'water' is unknown"),
        ("aspirin", {"solvent": {"CO2": 0.9, "aspirin": 0.1}}, "must not hold the solute"),
        ("aspirin", {"solvent": {"CO2": 0.9, "ethanol": 0.05}, "basis": "overall"}, "leave out exactly one"),
        ("aspirin", {"solvent": {"CO2": 1}, "basis": "mass"}, "basis"),
        ("aspirin", {"solvent": {"CO2": 1}, "branch": "rich"}, "branch"),
    ],
)
def test_bad_requests(solute, options, message):
    with pytest.raises(jt.InputError, match=message):
        jt.solubility(voskov(), solute, 318, 2e7, **options)
