"""The reference equation of carbon dioxide."""

import functools
import tomllib
from types import SimpleNamespace

import jax.numpy as jnp
import numpy as np

from jaxthermo.components.component import Component
from jaxthermo.components.ideal_gas import IdealGas, PlanckEinstein
from jaxthermo.components.tables import data_folder
from jaxthermo.models.base import AbstractHelmholtzModel, Components, Isotherm, as_components
from jaxthermo.numerics import Array, InputError, Scalar

CRITICAL_TEMPERATURE, CRITICAL_DENSITY = 304.1282, 10624.9063  # K, mol/m3
MOLAR_MASS, GAS_CONSTANT = 0.0440098, 8.31451  # those that the equation is defined with
# The ideal gas: cp/R without vibrations, and each oscillator's weight and temperature over Tc, as in CoolProp.
RIGID = 3.5
OSCILLATORS = (
    (1.99427042, 3.15163),
    (0.62105248, 6.1119),
    (0.41195293, 6.77708),
    (1.04028922, 11.32384),
    (0.08327678, 27.08792),
)
COVOLUME = 2e-5  # m3/mol; the equation has no pole, and this is below any volume in its range


class SpanWagner(AbstractHelmholtzModel):
    """Pure CO2; Span and Wagner, J. Phys. Chem. Ref. Data 25 (1996) 1509.

    It holds for the fluid from 216.59 to 1100 K and up to 800 MPa, and knows nothing of the solid.

    Args:
        components: A list of CO2 alone. The default has the equation's own molar mass.
    """

    def __init__(self, components: Components | None = None):
        self.components = as_components(components or [Component("CO2", molar_mass=MOLAR_MASS)])
        self.gas_constant = GAS_CONSTANT
        if len(self.components) > 1 or not is_carbon_dioxide(self.components[0]):
            raise InputError(f"SpanWagner describes pure CO2, not {', '.join(self.names)}")

    def constants_used(self) -> set[str]:
        return {"molar_mass"}

    def ideal_gases(self) -> list[IdealGas]:
        modes = tuple((GAS_CONSTANT * weight, CRITICAL_TEMPERATURE * theta) for weight, theta in OSCILLATORS)
        return [PlanckEinstein(RIGID * GAS_CONSTANT, modes)]

    def at(self, T: Scalar) -> Isotherm:
        tau, (power, gaussian, _) = CRITICAL_TEMPERATURE / T, _terms()
        bell = gaussian.t * jnp.log(tau) - gaussian.beta * (tau - gaussian.gamma) ** 2
        return _Isotherm(GAS_CONSTANT * T, tau, power.n * jnp.exp(power.t * jnp.log(tau)), gaussian.n * jnp.exp(bell))


def is_carbon_dioxide(component: Component) -> bool:
    name = "".join(component.name.casefold().replace("₂", "2").replace("_", " ").split())
    return name in ("co2", "scco2", "sc-co2", "carbondioxide", "124-38-9")


@functools.cache
def _terms() -> list[SimpleNamespace]:
    tables = tomllib.loads((data_folder() / "span_wagner.toml").read_text(encoding="utf-8")).values()
    return [
        SimpleNamespace(**dict(zip(each["columns"], np.array(each["rows"], float).T, strict=True))) for each in tables
    ]


class _Isotherm(Isotherm):
    tau: Scalar
    power: Array  # the factors that depend on T alone
    gaussian: Array

    def residual_helmholtz(self, V: Scalar, n: Array) -> Scalar:
        delta, (power, gaussian, near) = n.sum() / (V * CRITICAL_DENSITY), _terms()
        ln_delta, offset = jnp.log(delta), abs(delta - 1)
        energy = self.power @ jnp.exp(power.d * ln_delta - (power.l > 0) * jnp.exp(power.l * ln_delta))
        energy += self.gaussian @ jnp.exp(gaussian.d * ln_delta - gaussian.eta * (delta - gaussian.epsilon) ** 2)
        theta = 1 - self.tau + near.A * offset ** (1 / near.beta)
        distance = theta**2 + near.B * offset ** (2 * near.a)
        decay = jnp.exp(-near.C * offset**2 - near.D * (self.tau - 1) ** 2)
        return n.sum() * (energy + delta * (near.n @ (distance**near.b * decay)))

    def covolume(self, n: Array) -> Scalar:
        return COVOLUME * n.sum()
