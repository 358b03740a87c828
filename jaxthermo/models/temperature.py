"""How a pair parameter depends on temperature."""

from collections.abc import Callable, Mapping
from typing import ClassVar

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.constants import TemperatureForm, constant
from jaxthermo.engine import is_traced
from jaxthermo.models.user_functions import as_function, as_params, check_scalar_function
from jaxthermo.numerics import InputError, Scalar, number


def _reference_temperature(value: object) -> float:
    if is_traced(value):
        raise InputError("T_ref is not a parameter, and must be a plain number")
    return number("T_ref", value, above=0)


def straight_line(c0: Scalar, c1: Scalar, T_ref: float, T: Scalar) -> Scalar:
    # Written so that c1 has exactly no effect at T_ref.
    return c0 + c1 * ((T - T_ref) / T_ref)


class LinearInT(TemperatureForm):
    """A parameter that is linear in temperature.

    c0 + c1 (T/T_ref - 1).

    Args:
        c0: The value at T_ref, in the parameter's unit.
        c1: T_ref times the slope, in the parameter's unit.
        T_ref: The reference temperature in K, which is not fitted.
    """

    c0: Scalar = constant()
    c1: Scalar = constant()
    T_ref: float = eqx.field(static=True, default=298.15, converter=_reference_temperature)

    def __call__(self, T: Scalar) -> Scalar:
        return straight_line(self.c0, self.c1, self.T_ref, T)


class ExtendedInT(TemperatureForm):
    """A parameter with the four terms in temperature that process simulators use.

    a + b/T + c ln T + d T, with T in K.

    Args:
        a: The constant, in the parameter's unit.
        b: In that unit times K.
        c: In that unit.
        d: In that unit per K.
    """

    a: Scalar = constant(default=0.0)
    b: Scalar = constant(default=0.0)
    c: Scalar = constant(default=0.0)
    d: Scalar = constant(default=0.0)

    collinear: ClassVar[bool] = True  # its coefficients correlate whatever the data, so a fit does not warn of that

    def __call__(self, T: Scalar) -> Scalar:
        return self.a + self.b / T + self.c * jnp.log(T) + self.d * T


class FunctionOfT(TemperatureForm):
    """A user's own dependence on temperature.

    Args:
        function: A pure JAX function `(params, T)`, with T in K, that gives the value in the parameter's unit.
        params: Its coefficients by name, which can be fitted.
    """

    function: Callable[..., Scalar] = eqx.field(static=True, converter=as_function)
    params: Mapping[str, object] = eqx.field(converter=as_params, metadata={"unnamed": True})

    def __check_init__(self) -> None:
        check_scalar_function("function(params, T)", self.function, self.params, 1.0)

    def __call__(self, T: Scalar) -> Scalar:
        return self.function(self.params, T)


def evaluate(parameter: Scalar | TemperatureForm, T: Scalar) -> Scalar:
    return parameter(T) if isinstance(parameter, TemperatureForm) else parameter
