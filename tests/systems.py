"""Systems for the tests. They keep to a few structures, since each new one costs a compilation."""

import jax.numpy as jnp
import numpy as np

import jaxthermo as jt
from fits import ketoprofen
from tests.oracles import OMEGA_A, OMEGA_B, ClosedFormPengRobinson, R

CO2 = jt.component("CO2", source="Voskov 2023")
ETHANOL = jt.component("ethanol", source="Voskov 2023")
ASPIRIN = jt.component("aspirin")
K0, K1, L = "k[CO2,aspirin].c0", "k[CO2,aspirin].c1", "l[CO2,aspirin]"


def fluid(name, Tc, pc, omega):
    return jt.Component(name, molar_mass=0.05, Tc=Tc, pc=pc, omega=omega)


def solid(name, Tc, pc, omega, A, B, volume):
    curve = jt.ClausiusClapeyron(A, B)
    return jt.Component(name, molar_mass=0.2, Tc=Tc, pc=pc, omega=omega, solid=jt.Sublimation(curve, volume))


def binary(k0=0.0, k1=0.0, l=0.0, solvent=CO2, solute=ASPIRIN):
    pair = solvent.name, solute.name
    return jt.PengRobinson([solvent, solute], k={pair: jt.LinearInT(k0, k1)}, l={pair: l})


def ternary(k=(0.0, 0.0, 0.0), l=(0.0, 0.0, 0.0), k1=0.0, components=(CO2, ETHANOL, ASPIRIN)):
    a, b, c = (component.name for component in components)
    pairs = [(a, b), (a, c), (b, c)]
    attraction = dict(zip(pairs, [k[0], jt.LinearInT(k[1], k1), k[2]], strict=True))
    return jt.PengRobinson(components, k=attraction, l=dict(zip(pairs, l, strict=True)))


def voskov(k=-3.62557, l=-13.3143):
    return ternary((0.0830262, 0.108313, k), (0.0, 0.0, l), k1=0.0744297)


def ibuprofen(k=0.14356282, l=0.16855572):
    drug = solid("ibuprofen", 749.52, 2.315e6, 0.82, np.log(0.0897), 0.0, 182.14e-6)
    return binary(k, 0.0, l, jt.component("CO2", source="AnilOz"), drug)


def closed_form(model, k=0.0, l=0.0):
    constants = [[getattr(each, name) for each in model.components] for name in ("Tc", "pc", "omega")]
    return ClosedFormPengRobinson(*constants, k, l)


def _user_mixture(params, T, n):
    Tc, pc, omega = params["Tc"], params["pc"], params["omega"]
    kappa = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
    a = OMEGA_A * (R * Tc) ** 2 / pc * (1 + kappa * (1 - jnp.sqrt(T / Tc))) ** 2
    b, unlike = OMEGA_B * R * Tc / pc, 1 - jnp.eye(2)
    k = params["k"]["c0"] + params["k"]["c1"] * (T / 298.15 - 1)
    b_ij = (b[:, None] + b[None, :]) / 2 * (1 - params["l"] * unlike)
    return n @ (jnp.sqrt(jnp.outer(a, a)) * (1 - k * unlike)) @ n, n @ b_ij @ n / n.sum()


def user_energy(params, T, V, n):
    a, b = _user_mixture(params, T, n)
    logarithm = jnp.log((V + (1 + 2**0.5) * b) / (V + (1 - 2**0.5) * b))
    return -n.sum() * jnp.log(1 - b / V) - a / (R * T * 8**0.5 * b) * logarithm


def user_covolume(params, T, n):
    return _user_mixture(params, T, n)[1]


def user_binary(k0=0.0, k1=0.0, l=0.0, covolume=user_covolume):
    params = {name: np.array([getattr(CO2, name), getattr(ASPIRIN, name)]) for name in ("Tc", "pc", "omega")}
    return jt.HelmholtzModel(user_energy, [CO2, ASPIRIN], params | {"k": {"c0": k0, "c1": k1}, "l": l}, covolume)


GRID_T = np.repeat([308.15, 318.15, 328.15], 8)
GRID_P = np.tile(np.linspace(12e6, 26e6, 8), 3)
TRUTH = {K0: 0.06, K1: -0.04, L: -0.14}


def simulated(noise=0.05, seed=0, T=GRID_T, p=GRID_P, **options):
    exact = np.asarray(jt.solubility(binary().replace(TRUTH), "aspirin", T, p, check_stability=False).x)
    x = exact * np.exp(noise * np.random.default_rng(seed).standard_normal(len(exact)))
    return jt.SolubilityData("aspirin", T, p, x, **options)


# Ketoprofen, acetone and water, with the two UNIQUAC sets of Espitalier et al. 1995 in J/mol.
TABLE_7, TABLE_16 = ketoprofen.uniquac(ketoprofen.TABLE_7), ketoprofen.uniquac(ketoprofen.TABLE_16)


def nrtl(g12=0.0, g21=0.0, Tm=400.0, dH=25000.0):
    components = [jt.Component("drug", solid=jt.Fusion(Tm, dH)), jt.Component("solvent")]
    return jt.NRTL(components, {("drug", "solvent"): g12, ("solvent", "drug"): g21}, unit="K")


def margules_energy(params, T, n):
    return (params["A"] + params["B"] / T) * n[0] * n[1] / n.sum()


def margules(A=0.0, B=0.0):
    return jt.GibbsModel(margules_energy, nrtl().components, {"A": A, "B": B})


def fluids(*names, k=0.0, l=0.0):

    constants = {
        "methane": (190.564, 4599200, 0.01142),
        "ethane": (305.322, 4872200, 0.0995),
        "CO2": (304.2, 7.3744e6, 0.225),
        "ethanol": (516.2, 6.3e6, 0.635),
        "carbon dioxide": (304.1282, 7377300, 0.22394),
        "H2S": (373.5, 8.96e6, 0.094),
        "decane": (617.7, 2103000, 0.4884),
        "water": (647.096, 22.064e6, 0.3443),
        "benzene": (562.02, 4.9073e6, 0.2108),
        "nitrogen": (126.192, 3.3958e6, 0.0372),
    }
    components = [
        jt.Component(name, Tc=constants[name][0], pc=constants[name][1], omega=constants[name][2]) for name in names
    ]
    return jt.PengRobinson(components, k={names: k}, l={names: l})


def pairs(x):
    return np.stack([x, 1 - np.asarray(x)], axis=-1)


def boiling_margules(A=0.0):
    curves = {"light": jt.ClausiusClapeyron(25.0, 4700.0), "heavy": jt.ClausiusClapeyron(25.0, 5000.0)}
    components = [jt.Component(name, vapor_pressure=curve) for name, curve in curves.items()]
    return jt.GibbsModel(margules_energy, components, {"A": A, "B": 0.0})
