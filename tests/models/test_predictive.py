import dataclasses

import jax
import numpy as np
import pytest
from thermo import eos_alpha_functions, eos_mix, unifac

import jaxthermo as jt
from jaxthermo.components.unifac_groups import counts_of
from tests.oracles import R

X = np.array([[0.2, 0.5, 0.3], [0.0, 0.4, 0.6], [1.0, 0.0, 0.0], [0.9, 0.1, 0.0]])


def peer_of(model, method, T, x):
    unifac.load_unifac_ip()
    tables = {"Dortmund": (unifac.DOUFSG, unifac.DOUFIP2016, 1), "PSRK": (unifac.PSRKSG, unifac.PSRKIP, 2)}[method]
    groups = [{group.number: n for group, n in counts_of(each, method).items()} for each in model.components]
    return unifac.UNIFAC.from_subgroups(T, list(x), groups, *tables)


def test_dortmund_agrees_with_thermo():
    model = jt.DortmundUNIFAC(["water", "2-propanol", "cyclohexanone"])
    for T in (280.0, 370.0):
        peers = [peer_of(model, "Dortmund", T, x) for x in X]
        np.testing.assert_allclose(
            jt.ln_activity_coefficients(model, T, X), np.log([e.gammas() for e in peers]), atol=1e-10
        )
        np.testing.assert_allclose(jt.excess_enthalpy(model, T, X), [each.HE() for each in peers], atol=1e-7)


@pytest.mark.parametrize("p", [1e4, 3e7])
def test_psrk_agrees_with_thermo(p):
    """thermo has no fugacities for PSRK, so they are taken from its Gibbs energy, by differences."""
    model, T = jt.PSRK(["CO2", "ethanol", "toluene"]), 330.0
    Tc, pc, omega = ([getattr(each, name) for each in model.components] for name in ("Tc", "pc", "omega"))
    alphas = [[0.480 + 1.574 * w - 0.176 * w**2, 1.0] for w in omega]

    liquid = peer_of(model, "PSRK", T, X[0])

    def theirs(n):
        x = list(n / n.sum())
        found = eos_mix.PSRK(Tc, pc, omega, x, alphas, liquid, T=T, P=p)
        energy, v = min((getattr(found, f"G_dep_{e}"), getattr(found, f"V_{e}")) for e in found.phase.split("/"))
        return n.sum() * energy / (R * T), v

    for x, v, ln_phi in zip(
        X, jt.molar_volume(model, T, p, X), jt.ln_fugacity_coefficients(model, T, p, X), strict=True
    ):
        np.testing.assert_allclose([x @ ln_phi, v], theirs(x), rtol=1e-9)
        weights = np.array([-137, 300, -300, 200, -75, 12]) / 60  # forwards, so that an amount of 0 can be varied
        slopes = [weights @ [theirs(x + k * step)[0] for k in range(6)] / 3e-4 for step in 3e-4 * np.eye(3)]
        np.testing.assert_allclose(ln_phi, slopes, atol=1e-8)


def test_twu_agrees_with_thermo():
    model = jt.PengRobinson(["ethanol"], alpha=jt.Twu(0.57, 0.94, 2.3))
    Tc = model.components[0].Tc
    for T in (250.0, 700.0):
        ratio = model.pure_parameters(T)[0] / model.pure_parameters(Tc)[0]
        assert float(ratio[0]) == pytest.approx(eos_alpha_functions.Twu91_alpha_pure(T, Tc, 0.57, 0.94, 2.3), rel=1e-12)


@pytest.mark.parametrize("cubic", [jt.PengRobinson, jt.SoaveRedlichKwong])
def test_mhv1_nearly_has_its_activity_model_at_low_pressure(cubic):
    names = ["ethanol", "benzene"]
    liquid = jt.NRTL(names, {("ethanol", "benzene"): 250.0, ("benzene", "ethanol"): 500.0}, unit="K")
    found, wanted = (
        float(jt.excess_gibbs_energy(m, 345.0, [0.5, 0.5])) for m in (cubic(names, mixing=jt.MHV1(liquid)), liquid)
    )
    assert found == pytest.approx(wanted, rel=0.15)


def test_only_the_point_that_needs_a_missing_pair_fails():
    drug = jt.Component("drug", groups={"UNIFAC": {"ACH": 5, "AC": 1, "CH3": 1}}, solid=jt.Fusion(400.0, 25e3))
    names = ["DMSO", "ethanol", "pyridine"]
    model, x = jt.UNIFAC([*names, drug]), [0.5, 0.4, 0.0, 0.1]
    assert [gap[:2] for gap in model.gaps] == [(0, 2)]
    for name in names:
        found, alone = jt.solubility(model, "drug", 300.0, solvent={name: 1.0}), jt.UNIFAC([name, drug])
        assert found.stable and float(found.x) == pytest.approx(float(jt.solubility(alone, "drug", 300.0).x), rel=1e-10)
    assert jt.flash(model, 300.0, 1e5, x).stable
    with pytest.warns(jt.JaxthermoWarning, match="infinite dilution is NaN.*DMSO with pyridine"):
        assert np.isnan(jt.ln_activity_coefficients(model, 300.0, x)).tolist() == [False, False, True, False]
    mixed = np.array([x, [0.5, 0.0, 0.5, 0.0]])
    for call in (
        lambda: jt.flash(model, 300.0, 1e5, mixed),
        lambda: jt.excess_enthalpy(model, 300.0, mixed),
        lambda: jt.solubility(model, "drug", 300.0, solvent={"DMSO": 0.5, "pyridine": 0.5}),
        lambda: jt.UNIFAC(["DMSO", "pyridine"]),
    ):
        with pytest.raises(jt.InputError, match=r"no published parameters.*DMSO with pyridine"):
            call()
    assert np.isnan(jax.jit(lambda x: jt.excess_gibbs_energy(model, 300.0, x))(mixed)).tolist() == [False, True]


def with_tm(name):
    return dataclasses.replace(jt.component(name), solid=jt.Fusion(340.0, 20e3))


MODELS = {
    "Dortmund": (lambda: jt.DortmundUNIFAC(["ethanol", with_tm("biphenyl")]), "biphenyl.solid.dH"),
    "PSRK": (lambda: jt.PSRK(["CO2", "ethanol"], alpha={"ethanol": jt.Twu(0.57, 0.94, 2.3)}), "alpha[ethanol].L"),
    "MHV1": (
        lambda: jt.PengRobinson(
            ["CO2", "ethanol"], mixing=jt.MHV1(jt.NRTL(["CO2", "ethanol"], {("CO2", "ethanol"): 300.0}, unit="K"))
        ),
        "g[CO2,ethanol]",
    ),
    "polar": (
        lambda: jt.PCSAFT([jt.component("CO2", "Gross 2005"), jt.component("acetone", "Gross 2006")]),
        "acetone.pcsaft.dipole",
    ),
    "Mie": (lambda: jt.SAFTVRMie(["CO2", "hexane"]), "hexane.mie.lambda_r"),
}


@pytest.mark.parametrize("name", MODELS)
def test_each_is_consistent_and_fits_and_is_saved(name, tmp_path):
    model, free = MODELS[name][0](), MODELS[name][1]
    assert jt.check_model(model).passed
    T, truth = np.array([290.0, 300.0, 310.0]), model.parameters()[free]
    if name == "Dortmund":
        data = jt.SolubilityData("biphenyl", T, 1e5, jt.solubility(model, "biphenyl", T).x)
    else:
        mass = np.array([each.molar_mass for each in model.components]) @ [0.3, 0.7]
        data = jt.DensityData(T, 2e7, [0.3, 0.7], mass / jt.molar_volume(model, T, 2e7, [0.3, 0.7]))
    result = jt.fit(model.replace({free: 1.05 * truth}), data, free, starts=1, check_stability=False)
    assert result.values[free] == pytest.approx(truth, rel=1e-6)
    jt.save(result, tmp_path / "fit.json")
    assert jt.load(tmp_path / "fit.json").model == result.model
