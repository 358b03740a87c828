"""The flashes of a process: a valve, a turbine, a closed vessel and a partial condenser."""

import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike

from jaxthermo.engine import Values, is_traced, map_points
from jaxthermo.equilibrium import specified_flash
from jaxthermo.equilibrium.flash import Flash
from jaxthermo.equilibrium.result import outcome
from jaxthermo.equilibrium.solids.other_solids import warn_of_freezing
from jaxthermo.equilibrium.vapor_liquid.bubble_dew import pure_composition, saturation_pressure
from jaxthermo.models.base import AbstractHelmholtzModel, Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.numerics import Array, InputError, gate_for, validation
from jaxthermo.properties.caloric import residual_enthalpy
from jaxthermo.properties.conditions import note, pressures, temperatures
from jaxthermo.properties.gaps import require_parameters
from jaxthermo.properties.kinds import require_vapor
from jaxthermo.properties.total import require_ideal_gas, warn_of_range


class ProcessFlash(Flash):
    """A `Flash` that also has its conditions and its total properties. A pure fluid may have two phases.

    Attributes:
        T: Temperature in K.
        p: Pressure in Pa.
        molar_volume: Of all phases together, in m3/mol. It is None for an activity model.
        enthalpy: Likewise in J/mol. It is None unless every component has an `ideal_gas`.
        entropy: Likewise in J/(mol K).
        volumes: `[..., phase]`, the molar volume of each phase in m3/mol.
    """

    T: Array
    p: Array
    molar_volume: Array | None
    enthalpy: Array | None
    entropy: Array | None
    volumes: Array | None


def flash_tp(model: AbstractHelmholtzModel, T: ArrayLike, p: ArrayLike, z: ArrayLike) -> ProcessFlash:
    """Flash at T and p, as `flash` does, and also give the volume, enthalpy and entropy of the whole.

    Args:
        model: An equation of state.
        T: Temperature in K.
        p: Pressure in Pa.
        z: The mole fractions of the whole mixture, with the components on the last axis.

    Returns:
        The phases with their amounts and compositions, and the totals that the other flashes take.
    """
    require_model(model, AbstractHelmholtzModel)
    given = {"T": temperatures(T, model.components), "p": pressures(p)}
    return _flash("flash_tp", model, specified_flash.PRESSURE, given, z)


def flash_ph(model: AbstractHelmholtzModel, p: ArrayLike, h: ArrayLike, z: ArrayLike) -> ProcessFlash:
    """Flash at a given pressure and enthalpy, as behind a valve or a nozzle. No starting guess is needed.

    Args:
        model: An equation of state whose components each have an `ideal_gas`.
        p: Pressure in Pa.
        h: The enthalpy of the whole in J/mol, such as `flash_tp(...).enthalpy` of the feed.
        z: The mole fractions of the whole mixture, with the components on the last axis.

    Returns:
        The phases with their amounts and compositions, and the temperature `.T` in K.

    Examples:
        >>> model = jt.SpanWagner()
        >>> found = jt.flash_ph(model, 4e6, jt.enthalpy(model, 313.15, 20e6, [1.0]), [1.0])
        >>> int(found.n_phases), round(float(found.T), 2)
        (2, 278.45)
    """
    require_ideal_gas(model, "flash_ph")
    return _flash("flash_ph", model, specified_flash.ENTHALPY, {"p": pressures(p), "h": _finite("h", h)}, z)


def flash_ps(model: AbstractHelmholtzModel, p: ArrayLike, s: ArrayLike, z: ArrayLike) -> ProcessFlash:
    """Flash at a given pressure and entropy, as behind an ideal turbine or compressor.

    Args:
        model: An equation of state whose components each have an `ideal_gas`.
        p: Pressure in Pa.
        s: The entropy of the whole in J/(mol K).
        z: The mole fractions of the whole mixture, with the components on the last axis.

    Returns:
        The phases with their amounts and compositions, and the temperature `.T` in K.
    """
    require_ideal_gas(model, "flash_ps")
    return _flash("flash_ps", model, specified_flash.ENTROPY, {"p": pressures(p), "s": _finite("s", s)}, z)


def flash_tv(model: AbstractHelmholtzModel, T: ArrayLike, v: ArrayLike, z: ArrayLike) -> ProcessFlash:
    """Flash at a given temperature and volume, as in a closed vessel.

    Args:
        model: An equation of state.
        T: Temperature in K.
        v: The molar volume of the whole in m3/mol.
        z: The mole fractions of the whole mixture, with the components on the last axis.

    Returns:
        The phases with their amounts and compositions, and the pressure `.p` in Pa.
    """
    require_model(model, AbstractHelmholtzModel)
    given = {"T": temperatures(T, model.components), "v": validation.positive("v", v)}
    return _flash("flash_tv", model, specified_flash.VOLUME, given, z)


def flash_vapor_fraction(
    model: Model, fraction: ArrayLike, z: ArrayLike, *, T: ArrayLike | None = None, p: ArrayLike | None = None
) -> ProcessFlash:
    """Flash to a given share of vapour, at a given T or a given p.

    Of several such states it gives the first that the gas meets as it is compressed or cooled.

    Args:
        model: An equation of state, or an activity model whose components all have a `vapor_pressure`.
        fraction: The vapour's share of the moles: 0 at the bubble point, and 1 at the dew point.
        z: The mole fractions of the whole mixture, with the components on the last axis.
        T: Temperature in K, if the pressure is sought.
        p: Pressure in Pa, if the temperature is sought.

    Returns:
        The phases with their amounts and compositions, and `.T` and `.p`. The status is NO_SPLIT where the mixture
        never has that share.
    """
    require_model(model)
    require_vapor(model)
    if T is not None and p is None:
        given = {"T": temperatures(T, model.components)}
    elif T is None and p is not None:
        given = {"p": pressures(p)}
    else:
        raise InputError("flash_vapor_fraction takes one of T and p, and finds the other")
    given["fraction"] = validation.fraction("fraction", fraction).clip(0.0, 1.0)
    return _flash("flash_vapor_fraction", model, specified_flash.VAPOR_FRACTION, given, z)


def enthalpy_of_vaporization(model: AbstractHelmholtzModel, T: ArrayLike, component: str | None = None) -> Array:
    """The enthalpy of vaporisation of a pure component at its vapour pressure.

    Args:
        model: An equation of state.
        T: Temperature in K.
        component: Its name, which is not needed if the model has only one.

    Returns:
        The enthalpy in J/mol. It is NaN, with a warning, above the critical temperature.
    """
    require_model(model, AbstractHelmholtzModel)
    found, x = saturation_pressure(model, T, component, check_stability=False), pure_composition(model, component)
    # A failed point has had its warning, and any valid state stands in for it.
    T, p = jnp.where(found.ok, found.T, 300.0), jnp.where(found.ok, found.p, 1e5)
    liquid, vapor = (residual_enthalpy(model, T, p, x, phase) for phase in ("liquid", "vapor"))
    return jnp.where(found.ok, vapor - liquid, jnp.nan)


def _finite(name: str, value: ArrayLike) -> Values:
    if not is_traced(values := validation.as_floats(name, value)):
        validation.require(name, values, np.isfinite(values), "be finite")
    return values


def _flash(call: str, model: Model, quantity: str, given: dict[str, Values], z: ArrayLike) -> ProcessFlash:
    """The first that is `given` is the condition that is held."""
    z, (layout, numbers) = validation.composition("z", z, len(model.names)), pack(model)
    require_parameters(model, z)
    shapes = {name: values.shape for name, values in given.items()} | {"z without its last axis": z.shape[:-1]}
    static = gate_for(numbers, given, z), layout.structure, quantity, "T" not in given
    values, status, stable = map_points(
        specified_flash.specified_point, static, numbers, validation.common_shape(shapes), list(given.values()), [z]
    )
    found = ProcessFlash(*outcome(call, status, stable, *values))
    note(found.T, found.p, T=found.T, p=found.p, x=z)
    if quantity != specified_flash.VOLUME and found.enthalpy is not None and quantity != specified_flash.VAPOR_FRACTION:
        warn_of_range(model, values[3], z)  # type: ignore[arg-type]
    warn_of_freezing(call, model, values[3], values[4], values[2][..., 0, :])
    return found
