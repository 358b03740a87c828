"""The free parameters of a fit, and the coordinates in which they are searched."""

import functools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeAlias, TypeVar

import numpy as np

from jaxthermo.components.constants import Domain
from jaxthermo.models.base import Model
from jaxthermo.models.layout import Layout, leaves_and_layout
from jaxthermo.numerics import InputError, concatenate, require_concrete

Bounds: TypeAlias = Mapping[str, tuple[float | None, float | None]]
Priors: TypeAlias = Mapping[str, tuple[float, float]]
Given = TypeVar("Given")

SMALLEST_FRACTION = 1e-9  # of its starting value, to which a constant that must be positive may fall
LOG_LIMIT = 600.0


class Space:
    """A coordinate is a parameter's value, or its logarithm if it spans orders of magnitude.

    A parameter of which the user has said nothing, by bounds or by a prior, keeps to the plausible range of its kind.
    `plausible` holds those ranges by name, and `forms` the temperature forms that have one.
    """

    def __init__(
        self,
        layout: Layout,
        parameters: np.ndarray,
        free: Sequence[str],
        bounds: Bounds | None,
        priors: Priors | None = None,
    ):
        self.layout, self.parameters, self.numbers = layout, parameters, parameters[layout.packed]
        places = list(dict.fromkeys(place for name in free for place in self.layout.select(name)))
        self.positions, self.names = np.array(places), [self.layout.names[position] for position in places]
        self.slots = self.layout.slots[self.positions]
        self._used = None if min(self.slots) >= 0 else self.slots >= 0  # None for all
        domains = [self.layout.domains[position] for position in places]
        self.logarithmic = np.array([domain.logarithmic for domain in domains])
        self._linear = not any(domain.logarithmic for domain in domains)

        values = self.parameters[self.positions]
        self.bounds = self._read_bounds(bounds)
        stated = {*self.bounds, *(name for name, _ in self.by_free_parameter("priors", priors or {}))}
        self.plausible = {
            name: (limits[0] if value >= limits[0] else -np.inf, limits[1] if value <= limits[1] else np.inf)
            for name, domain, value in zip(self.names, domains, values.tolist(), strict=True)
            if name not in stated and (limits := domain.fit_range())
        }
        self.forms = [
            form
            for form in layout.forms
            if not set(form.positions).isdisjoint(places) and stated.isdisjoint(layout.names[i] for i in form.positions)
        ]
        ends = np.array([self._limits(*each) for each in zip(self.names, domains, values.tolist(), strict=True)]).T
        self.limits, (self.low, self.high) = tuple(ends), self._coordinates(ends)
        self.start = self._coordinates(values).clip(self.low, self.high)

    def values(self, coordinates: np.ndarray) -> np.ndarray:
        return coordinates if self._linear else np.exp(coordinates, out=coordinates.copy(), where=self.logarithmic)

    def stretch(self, values: np.ndarray) -> np.ndarray:
        """d(value)/d(coordinate)."""
        return np.where(self.logarithmic, values, 1.0)

    def all_numbers(self, values: np.ndarray) -> np.ndarray:
        """The vector that compiled code takes, for each row of free values."""
        numbers = np.empty((len(values), self.numbers.shape[-1] + 1))  # the last place takes what is not used
        numbers[:, :-1] = self.numbers
        numbers[:, self.slots] = values
        return numbers[:, :-1]

    def by_coordinates(self, jacobian: np.ndarray, values: np.ndarray) -> np.ndarray:
        """From a Jacobian by that vector."""
        own = jacobian.take(self.slots, axis=-1)
        if self._used is not None:
            own = np.where(self._used, own, 0.0)
        return own if self._linear else own * self.stretch(values)[:, None, :]

    def all_parameters(self, values: np.ndarray) -> list[float]:
        parameters = self.parameters.copy()
        parameters[self.positions] = values
        return parameters.tolist()

    def by_free_parameter(self, option: str, given: Mapping[str, Given]) -> Iterator[tuple[str, Given]]:
        """Wider names come first, so that what is said of one parameter overrides what is said of its group."""
        for name in sorted(given, key=lambda name: -len(self.layout.select(name))):
            free = [self.layout.names[place] for place in self.layout.select(name) if place in self.positions]
            if not free:
                raise InputError(f"{option} names {name!r}, which is not free")
            yield from ((each, given[name]) for each in free)

    def on_plausible_limit(self, coordinates: np.ndarray) -> np.ndarray:
        """Which of the coordinates, on the last axis, are."""
        return ((coordinates <= self.low) | (coordinates >= self.high)) & [
            name in self.plausible for name in self.names
        ]

    def _limits(self, name: str, domain: Domain, value: float) -> tuple[float, float]:
        low, high = self.bounds.get(name) or self.plausible.get(name, (-np.inf, np.inf))
        if domain.positive and low <= 0:
            low = np.exp(-LOG_LIMIT) if domain.logarithmic else SMALLEST_FRACTION * value
        if high <= low:
            raise InputError(f"the bounds of {name} leave it no positive value")
        return low, min(high, np.exp(LOG_LIMIT)) if domain.logarithmic else high

    def _coordinates(self, values: np.ndarray) -> np.ndarray:
        coordinates = values.copy()
        return coordinates if self._linear else np.log(values, out=coordinates, where=self.logarithmic)

    def _read_bounds(self, bounds: Bounds | None) -> dict[str, tuple[float, float]]:
        if bounds is None:
            return {}
        if not isinstance(bounds, Mapping):
            raise InputError(f"bounds must map names to (low, high), not {bounds!r:.60}")
        found = {}
        for name, given in self.by_free_parameter("bounds", bounds):
            try:
                low, high = given
                low, high = -np.inf if low is None else float(low), np.inf if high is None else float(high)
            except (TypeError, ValueError):
                raise InputError(f"the bounds of {name} must be (low, high), with None for no bound") from None
            if not low < high:
                raise InputError(f"the bounds of {name} must have low below high, but are ({low:g}, {high:g})")
            found[name] = low, high
        return found


def space_of(
    model: Model, free: str | Iterable[str], bounds: Bounds | None = None, priors: Priors | None = None
) -> Space:
    """It may be shared with other fits from the same start, so it must not be changed."""
    leaves, layout = leaves_and_layout(model)
    require_concrete("fit", parameters := concatenate(leaves))
    free = [free] if isinstance(free, str) else free
    if not isinstance(free, Iterable) or not (free := tuple(free)):
        raise InputError(f"free must list at least one parameter, such as {layout.names[-1:]}")
    priors = priors if isinstance(priors, Mapping) else None  # `read_priors` refuses others
    if bounds is None and not priors and set(map(type, free)) == {str}:
        return _unbounded(layout, parameters.tobytes(), free)
    return Space(layout, np.asarray(parameters), free, bounds, priors)


@functools.lru_cache(maxsize=64)
def _unbounded(layout: Layout, parameters: bytes, free: tuple[str, ...]) -> Space:
    return Space(layout, np.frombuffer(parameters), free, None)
