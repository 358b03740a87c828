import numpy as np
import pytest
import teqp

import jaxthermo as jt
from jaxthermo.io.saving import schema
from tests.oracles import OMEGA_A, OMEGA_B, R

NAMES, T, X = ["ethanol", "water"], 400.0, np.array([0.3, 0.7])
NRTL = jt.NRTL(NAMES, {("ethanol", "water"): 100.0, ("water", "ethanol"): 600.0}, unit="K")
TC, PC, OMEGA = (np.array([getattr(each, name) for each in NRTL.components]) for name in ("Tc", "pc", "omega"))


def test_translation_moves_volumes_and_fugacities_by_the_closed_form():
    c, p = np.array([4e-6, 3e-6]), np.array([1e5, 2e7])
    plain, moved = jt.PengRobinson(NAMES), jt.PengRobinson(NAMES, translation=dict(zip(NAMES, c, strict=True)))
    np.testing.assert_allclose(jt.molar_volume(moved, T, p, X), jt.molar_volume(plain, T, p, X) - X @ c, rtol=1e-12)
    change = jt.ln_fugacity_coefficients(moved, T, p, X) - jt.ln_fugacity_coefficients(plain, T, p, X)
    np.testing.assert_allclose(change, -np.outer(p, c) / (R * T), atol=1e-12)
    assert moved.parameters()["translation[water]"] == 3e-6


def test_huron_vidal_agrees_with_teqp():
    volumes = [OMEGA_B * R * tc / pc for tc, pc in zip(TC, PC, strict=True)]
    components = [jt.Component(n, Tc=TC[i], pc=PC[i], omega=0.3, liquid_volume=volumes[i]) for i, n in enumerate(NAMES)]
    model = jt.PengRobinson(components, mixing=jt.HuronVidal(jt.IdealSolution(components)))
    # With no excess energy the rule is van der Waals' with this k.
    a = OMEGA_A * (R * TC) ** 2 / PC * (1 + (0.37464 + 1.54226 * 0.3 - 0.26992 * 0.09) * (1 - np.sqrt(T / TC))) ** 2
    k = 1 - (a[0] * volumes[1] / volumes[0] + a[1] * volumes[0] / volumes[1]) / (2 * np.sqrt(a.prod()))
    peer, v = (
        teqp.canonical_PR(TC, PC, [0.3, 0.3], np.array([[0, k], [k, 0]])),
        float(jt.molar_volume(model, T, 1e7, X)),
    )
    np.testing.assert_allclose(
        jt.ln_fugacity_coefficients(model, T, 1e7, X), np.log(peer.get_fugacity_coefficients(T, X / v)), atol=1e-9
    )


def test_at_infinite_pressure_huron_vidal_is_its_activity_model():
    model = jt.SoaveRedlichKwong(NAMES, mixing=jt.HuronVidal(NRTL))
    # The rest falls as the root of 1/p.
    high, higher = jt.ln_activity_coefficients(model, T, X, np.array([1e13, 4e13]))
    np.testing.assert_allclose(2 * higher - high, jt.ln_activity_coefficients(NRTL, T, X), atol=2e-5)


def test_wong_sandler_against_its_closed_form():
    model = jt.PengRobinson(NAMES, k={tuple(NAMES): 0.25}, mixing=jt.WongSandler(NRTL))
    alpha = (1 + (0.37464 + 1.54226 * OMEGA - 0.26992 * OMEGA**2) * (1 - np.sqrt(T / TC))) ** 2
    a, b = OMEGA_A * (R * TC) ** 2 / PC * alpha, OMEGA_B * R * TC / PC
    virial = X @ (np.add.outer(b - a / (R * T), b - a / (R * T)) / 2 * [[1, 0.75], [0.75, 1]]) @ X
    D = X @ (a / b) / (R * T) + float(jt.excess_gibbs_energy(NRTL, T, X)) / (R * T) / (np.log(2**0.5 - 1) / 2**0.5)
    b, v = virial / (1 - D), np.array([4e-5, 1e-2])
    np.testing.assert_allclose(
        jt.pressure(model, T, v, X), R * T * (1 / (v - b) - b * D / (v**2 + 2 * b * v - b**2)), rtol=1e-11
    )


def test_the_activity_models_parameters_are_the_cubics_and_are_saved():
    bare = [jt.Component(name, Tc=TC[i], pc=PC[i], omega=OMEGA[i]) for i, name in enumerate(NAMES)]
    model = jt.PengRobinson(bare, mixing=jt.WongSandler(jt.UNIQUAC(NAMES, unit="K")), translation={"water": 3e-6})
    model = model.replace({"u[water,ethanol]": jt.LinearInT(150.0, 20.0), "k[water,ethanol]": 0.2, "water.q": 1.3})
    assert schema.build_model(schema.describe_model(model)).parameters() == model.parameters()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mixing": NRTL}, "HuronVidal"),
        ({"mixing": jt.HuronVidal(NRTL), "k": {tuple(NAMES): 0.1}}, "has no k"),
        ({"mixing": jt.HuronVidal(jt.IdealSolution(NAMES[::-1]))}, "must have the components"),
        ({"translation": {"water": 3.0}}, "cm3/mol"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(jt.InputError, match=message):
        jt.PengRobinson(NAMES, **options)
