"""Solubility in a supercritical fluid, from the density rho of the pure solvent.

`solvent_model` is the equation of state that gives rho; for CO2 the default is that of Span and Wagner.
"""

import jax.numpy as jnp

from jaxthermo.components.constants import constant
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.correlations.base import AbstractCorrelation, Components, SolventModel, State
from jaxthermo.models.base import constant_of
from jaxthermo.numerics import InputError, Scalar

BAR = 1e5


class DensityCorrelation(AbstractCorrelation):
    def needs_density(self) -> bool:
        return True

    def _logit(self, ln_concentration: Scalar, state: State) -> Scalar:
        """From c = rho (M2/M1) y/(1 - y) in kg/m3."""
        return ln_concentration - jnp.log(state.molar_density * constant_of(self.components[-1], "molar_mass"))


class Chrastil(DensityCorrelation):
    """Chrastil, J. Phys. Chem. 86 (1982) 3016.

    ln c = k ln rho + a/T + b, with c = rho (M2/M1) y/(1 - y) and rho in kg/m3.

    Args:
        components: The solvent and the solute, each with its molar mass.
        k: The association number.
        a: In K.
        b: Without a unit.
        solvent_model: The equation of state that gives the pure solvent's density. For CO2 the default is that of Span
            and Wagner.
    """

    k: Scalar = constant()
    a: Scalar = constant()
    b: Scalar = constant()

    equation = "ln c = k ln rho + a/T + b, with c = rho (M2/M1) y/(1 - y) and rho in kg/m3"
    logit = True
    needs = ("molar_mass",), ("molar_mass",)

    def __init__(
        self,
        components: Components,
        k: Scalar = 0.0,
        a: Scalar = 0.0,
        b: Scalar = 0.0,
        *,
        solvent_model: SolventModel = None,
    ):
        self._set_up(components, solvent_model, k=k, a=a, b=b)

    def value(self, state: State) -> Scalar:
        return self._logit(self.k * jnp.log(state.density) + self.a / state.T + self.b, state)

    def enthalpies(self, T: float) -> dict[str, Scalar]:
        return {"total": -GAS_CONSTANT * self.a}


class DelValleAguilera(DensityCorrelation):
    """Chrastil's equation with an enthalpy that depends on T; del Valle and Aguilera 1988.

    ln c = k ln rho + a/T + b + d/T^2, with c = rho (M2/M1) y/(1 - y) and rho in kg/m3.

    Args:
        components: The solvent and the solute, each with its molar mass.
        k: The association number.
        a: In K.
        b: Without a unit.
        d: In K2.
        solvent_model: The equation of state that gives the pure solvent's density. For CO2 the default is that of Span
            and Wagner.
    """

    k: Scalar = constant()
    a: Scalar = constant()
    b: Scalar = constant()
    d: Scalar = constant()

    equation = "ln c = k ln rho + a/T + b + d/T^2, with c = rho (M2/M1) y/(1 - y) and rho in kg/m3"
    logit = True
    needs = ("molar_mass",), ("molar_mass",)

    def __init__(
        self,
        components: Components,
        k: Scalar = 0.0,
        a: Scalar = 0.0,
        b: Scalar = 0.0,
        d: Scalar = 0.0,
        *,
        solvent_model: SolventModel = None,
    ):
        self._set_up(components, solvent_model, k=k, a=a, b=b, d=d)

    def value(self, state: State) -> Scalar:
        return self._logit(self.k * jnp.log(state.density) + (self.a + self.d / state.T) / state.T + self.b, state)

    def enthalpies(self, T: float) -> dict[str, Scalar]:
        return {"total": -GAS_CONSTANT * (self.a + 2 * self.d / T)}


class MendezSantiagoTeja(DensityCorrelation):
    """Mendez-Santiago and Teja, Fluid Phase Equilib. 158 (1999) 501. `D` is for [solvent, cosolvent, solute].

    T ln(y p/bar) = A + B rho + C T (+ D y3), with rho in mol/cm3 and y3 the solute-free cosolvent fraction.

    Args:
        components: The solvent, a cosolvent if there is one, and the solute.
        A: In K.
        B: In K cm3/mol.
        C: Without a unit.
        D: In K. It is only for a cosolvent.
        solvent_model: The equation of state that gives the pure solvent's density. For CO2 the default is that of Span
            and Wagner.
    """

    A: Scalar = constant()
    B: Scalar = constant()
    C: Scalar = constant()
    D: Scalar | None = constant(default=None)

    equation = "T ln(y p/bar) = A + B rho + C T (+ D y3), with rho in mol/cm3 and y3 the solute-free cosolvent fraction"
    sizes = (2, 3)

    def __init__(
        self,
        components: Components,
        A: Scalar = 0.0,
        B: Scalar = 0.0,
        C: Scalar = 0.0,
        D: Scalar | None = None,
        *,
        solvent_model: SolventModel = None,
    ):
        self._set_up(components, solvent_model, A=A, B=B, C=C, D=D)
        if len(self.components) == 2 and D is not None:
            raise InputError("D needs a cosolvent: give the components as [solvent, cosolvent, solute]")
        if len(self.components) == 3 and D is None:
            self.D = 0.0

    def value(self, state: State) -> Scalar:
        cosolvent = 0.0 if self.D is None else self.D * state.solvent[1]
        return (self.A + self.B * 1e-6 * state.molar_density + cosolvent) / state.T + self.C - jnp.log(state.p / BAR)


class Bartle(DensityCorrelation):
    """Bartle, Clifford, Jafar and Shilstone 1991.

    ln(y p/bar) = A + B/T + C (rho - 700), with rho in kg/m3.

    Args:
        components: The solvent and the solute, as `Component`s or names from the bundled table.
        A: Without a unit.
        B: In K.
        C: In m3/kg.
        solvent_model: The equation of state that gives the pure solvent's density. For CO2 the default is that of Span
            and Wagner.
    """

    A: Scalar = constant()
    B: Scalar = constant()
    C: Scalar = constant()

    equation = "ln(y p/bar) = A + B/T + C (rho - 700), with rho in kg/m3"

    def __init__(
        self,
        components: Components,
        A: Scalar = 0.0,
        B: Scalar = 0.0,
        C: Scalar = 0.0,
        *,
        solvent_model: SolventModel = None,
    ):
        self._set_up(components, solvent_model, A=A, B=B, C=C)

    def value(self, state: State) -> Scalar:
        return self.A + self.B / state.T + self.C * (state.density - 700) - jnp.log(state.p / BAR)

    def enthalpies(self, T: float) -> dict[str, Scalar]:
        return {"sublimation": -GAS_CONSTANT * self.B}


class KumarJohnston(DensityCorrelation):
    """Kumar and Johnston 1988.

    ln y = A + B rho + C/T, with rho in kg/m3.

    Args:
        components: The solvent and the solute, as `Component`s or names from the bundled table.
        A: Without a unit.
        B: In m3/kg.
        C: In K.
        solvent_model: The equation of state that gives the pure solvent's density. For CO2 the default is that of Span
            and Wagner.
    """

    A: Scalar = constant()
    B: Scalar = constant()
    C: Scalar = constant()

    equation = "ln y = A + B rho + C/T, with rho in kg/m3"

    def __init__(
        self,
        components: Components,
        A: Scalar = 0.0,
        B: Scalar = 0.0,
        C: Scalar = 0.0,
        *,
        solvent_model: SolventModel = None,
    ):
        self._set_up(components, solvent_model, A=A, B=B, C=C)

    def value(self, state: State) -> Scalar:
        return self.A + self.B * state.density + self.C / state.T

    def enthalpies(self, T: float) -> dict[str, Scalar]:
        return {"total": -GAS_CONSTANT * self.C}


class SungShim(DensityCorrelation):
    """Sung and Shim 1999.

    ln y = (A + B/T) ln rho + C/T + D, with rho in kg/m3.

    Args:
        components: The solvent and the solute, as `Component`s or names from the bundled table.
        A: Without a unit.
        B: In K.
        C: In K.
        D: Without a unit.
        solvent_model: The equation of state that gives the pure solvent's density. For CO2 the default is that of Span
            and Wagner.
    """

    A: Scalar = constant()
    B: Scalar = constant()
    C: Scalar = constant()
    D: Scalar = constant()

    equation = "ln y = (A + B/T) ln rho + C/T + D, with rho in kg/m3"

    def __init__(
        self,
        components: Components,
        A: Scalar = 0.0,
        B: Scalar = 0.0,
        C: Scalar = 0.0,
        D: Scalar = 0.0,
        *,
        solvent_model: SolventModel = None,
    ):
        self._set_up(components, solvent_model, A=A, B=B, C=C, D=D)

    def value(self, state: State) -> Scalar:
        return (self.A + self.B / state.T) * jnp.log(state.density) + self.C / state.T + self.D


DENSITY_CORRELATIONS = Chrastil, DelValleAguilera, MendezSantiagoTeja, Bartle, KumarJohnston, SungShim
