"""Exported parameters against thermo itself, and against the equations of Aspen Plus and DWSIM written out."""

import dataclasses
import itertools

import numpy as np
import pandas as pd
import pytest
import thermo

import jaxthermo as jt

NAMES = ["ethanol", "water", "acetone"]
PAIRS = list(itertools.permutations(NAMES, 2))
T, X = 331.0, [0.2, 0.5, 0.3]
KINDS = {jt.NRTL: thermo.NRTL, jt.UNIQUAC: thermo.UNIQUAC, jt.Wilson: thermo.Wilson}


def liquid(kind, form, alpha=0.2):
    energies = {pair: form(90.0 * i - 130.0) for i, pair in enumerate(PAIRS)}
    return kind(NAMES, energies, *([{PAIRS[0]: alpha}] if kind is jt.NRTL else []), unit="cal/mol")


def sloped(value):
    return jt.LinearInT(value, 40.0 - value / 2, 310.0)


def assert_same_activities(model, **arguments):
    theirs = KINDS[type(model)](T=T, xs=X, **arguments).gammas()
    np.testing.assert_allclose(np.exp(jt.ln_activity_coefficients(model, T, X)), theirs, rtol=1e-10)


def assert_same_at_this_temperature(model, found, matrix, alpha=None):
    """`matrix` is the other program's tau or Lambda at T, which thermo then takes as a constant."""
    if isinstance(model, jt.NRTL):
        assert_same_activities(model, tau_as=matrix.tolist(), alpha_cs=alpha.tolist())
    elif isinstance(model, jt.UNIQUAC):
        assert_same_activities(model, tau_as=np.log(matrix).tolist(), rs=list(found["r"]), qs=list(found["q"]))
    else:
        assert_same_activities(model, lambda_as=np.log(matrix).tolist())


def arrays(model, target):
    return {name: np.array(values) for name, values in jt.to_simulator(model, target).arguments.items()}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("form", [sloped, lambda value: jt.ExtendedInT(value, 9e3 - 50 * value, 0.0, 0.4)])
def test_thermo_gives_our_activity_coefficients(kind, form):
    model = liquid(kind, form, jt.LinearInT(0.25, 0.1))
    assert_same_activities(model, **jt.to_simulator(model, "thermo").arguments)


@pytest.mark.parametrize("kind", KINDS)
def test_aspens_equations_give_them(kind):
    found = arrays(model := liquid(kind, sloped, jt.LinearInT(0.25, 0.1)), "aspen")
    series = found["aij"] + found["bij"] / T
    alpha = found["cij"] + found["dij"] * (T - 273.15) if kind is jt.NRTL else None
    assert_same_at_this_temperature(model, found, series if kind is jt.NRTL else np.exp(series), alpha)


@pytest.mark.parametrize("kind", KINDS)
def test_dwsims_equations_give_them(kind):
    found = arrays(model := liquid(kind, float if kind is jt.Wilson else sloped), "dwsim")
    if kind is jt.NRTL:
        matrix = (found["Aij"] + found["Bij"] * T) / (1.98721 * T)
    elif kind is jt.UNIQUAC:
        matrix = np.exp((-found["Aij"] + found["Bij"] * T) / (1.98721 * T))
    else:
        v = found["v at 298.15 K [m3/mol]"]
        matrix = v[None, :] / v[:, None] * np.exp(-found["Aij"] / (1.9872 * T))
    assert_same_at_this_temperature(model, found, matrix, found.get("alphaij"))


def test_a_cubic_in_thermo_and_its_temperature_form_in_aspen(tmp_path):
    model = jt.PengRobinson(["CO2", "aspirin"], k={("CO2", "aspirin"): 0.11})
    found = jt.to_simulator(model, "thermo")
    assert found.equation.startswith("thermo.PRMIX")
    theirs = thermo.PRMIX(T=T, P=2e6, zs=[0.999, 0.001], **found.arguments).lnphis_g
    np.testing.assert_allclose(jt.ln_fugacity_coefficients(model, T, 2e6, [0.999, 0.001]), theirs, rtol=1e-10)
    found.write(tmp_path / "k.csv")
    assert pd.read_csv(tmp_path / "k.csv").value[0] == 0.11
    form = jt.ExtendedInT(0.1, 12.0, 0.0, -2e-4)
    k = arrays(model.replace({"k[CO2,aspirin]": form}), "aspen")
    assert (k["kaij"] + k["kbij"] * T + k["kcij"] / T)[1, 0] == pytest.approx(float(form(T)), rel=1e-14)


def cubic(**options):
    return jt.PengRobinson(["CO2", "ethanol"], **options)


@pytest.mark.parametrize(
    ("make", "target", "message"),
    [
        (lambda: liquid(jt.Wilson, sloped), "dwsim", "energy of ethanol and water has a term in T"),
        (lambda: liquid(jt.NRTL, float, jt.LinearInT(0.2, 0.1)), "dwsim", "alpha of ethanol and water"),
        (lambda: liquid(jt.NRTL, lambda value: jt.ExtendedInT(c=value)), "thermo", r"\(ln T\)/T"),
        (lambda: liquid(jt.UNIQUAC, lambda value: jt.ExtendedInT(b=value)), "aspen", r"1/T\^2"),
        (lambda: liquid(jt.NRTL, lambda _: jt.FunctionOfT(lambda p, T: p["a"] * T, {"a": 1.0})), "aspen", "your own"),
        (
            lambda: jt.UNIQUAC(["acetone", dataclasses.replace(jt.component("water"), q_residual=1.0)], unit="K"),
            "thermo",
            "q_residual",
        ),
        (lambda: cubic(k={("CO2", "ethanol"): jt.LinearInT(0.1, 0.1)}), "dwsim", "term in T"),
        (lambda: cubic(l={("CO2", "ethanol"): 0.1}), "aspen", "no l_ij"),
        (lambda: cubic(alpha=jt.PengRobinson1978()), "aspen", "alpha function PengRobinson1976"),
        (lambda: cubic(translation={"CO2": 1e-6}), "thermo", "translation"),
        (lambda: jt.UNIFAC(NAMES), "aspen", "UNIFAC cannot be exported"),
        (cubic, "hysys", "target"),
    ],
)
def test_what_a_program_cannot_express_is_an_error(make, target, message):
    model = make()
    with pytest.raises(jt.InputError, match=message):
        jt.to_simulator(model, target)
