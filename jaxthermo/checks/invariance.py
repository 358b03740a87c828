"""Whether a model cares about the order of its components, or about one being split into two alike."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import jax
import numpy as np

from jaxthermo.checks.energy_probe import AMOUNTS, energies
from jaxthermo.checks.findings import Finding, judged, skipped
from jaxthermo.models.base import Model
from jaxthermo.models.fluids.mixing import ExcessMixing
from jaxthermo.models.pairs import PairTable
from jaxthermo.numerics import InputError

Rebuild: TypeAlias = Callable[[list[int]], Model]
ORDER, SPLITTING = "order of components", "splitting a component"
LIMIT = 1e-9
_ADVICE = "give rebuild=, a function from a list of component positions to the model of those components"


def invariances(model: Model, states: np.ndarray, rebuild: Rebuild | None) -> Iterator[Finding]:
    size, expected = len(model.names), energies(model, states)
    if size < 2:
        yield from (skipped(check, "the model has one component") for check in (ORDER, SPLITTING))
        return
    # A user's parameters are opaque, so that any array over the components is only guessed to be one.
    guessed = rebuild is None and "params" in model.arguments()
    build = rebuild or (lambda order: _rebuilt(model, order))

    def error(order: list[int], share: float = 1.0) -> float:
        """The last place takes `share` of its component, and an earlier one of the same the rest."""
        amounts = states[:, AMOUNTS][:, order]
        if len(order) > size:
            amounts[:, order[-1]] *= 1 - share
            amounts[:, -1] *= share
        found = energies(build(order), np.hstack([states[:, :2], amounts]))
        return float((abs(found - expected) / (1 + abs(expected))).max())

    try:
        reordered = error([*range(1, size), 0])
    except (InputError, TypeError):
        if rebuild is not None:
            raise
        reordered, guessed = np.inf, True
    if guessed and not reordered <= LIMIT:
        reason = f"the energy changes, perhaps only since its parameters are tied to positions; {_ADVICE}"
        yield from (skipped(check, reason) for check in (ORDER, SPLITTING))
        return
    yield judged(ORDER, reordered, LIMIT, "the energy changes when the components are listed in another order")

    twins = [[*range(size), i] for i in range(size)]
    try:
        general = not guessed or all(error(order) <= LIMIT for order in twins)
    except InputError:
        general = False
    if not general:
        yield skipped(SPLITTING, f"the energy seems to be written for {size} components; {_ADVICE}")
        return
    errors = np.array([error(order, 0.4) for order in twins])
    fault = (
        f"the rule lacks this invariance: its energy changes when {model.names[int(errors.argmax())]} is counted as "
        "two identical components (the Michelsen-Kistenmacher syndrome), so it is unsafe with more components"
    )
    yield judged(SPLITTING, errors.max(), LIMIT, fault)


def _rebuilt(model: Model, order: Sequence[int]) -> Model:
    old = [model.names[i] for i in order]
    new = [
        name + "'" * (i - order.index(order[i])) * len(order) if name in old[:i] else name for i, name in enumerate(old)
    ]

    def convert(key: str, value: Any) -> Any:
        if isinstance(value, PairTable):
            table = value.by_names(model.names)
            pairs = (itertools.combinations if value.symmetric else itertools.permutations)(range(len(old)), 2)
            return {
                (new[i], new[j]): table.get((old[i], old[j]), table.get((old[j], old[i])))
                for i, j in pairs
                if old[i] != old[j]
            }
        if isinstance(value, ExcessMixing):
            return type(value)(_rebuilt(value.activity, order))  # type: ignore[arg-type]
        if key == "params":
            return jax.tree.map(lambda leaf: _reordered(leaf, order, len(model.names)), value)
        return {name: value[was] for name, was in zip(new, old, strict=True)} if isinstance(value, Mapping) else value

    components = [dataclasses.replace(model.components[i], name=name) for i, name in zip(order, new, strict=True)]
    arguments = {key: convert(key, value) for key, value in model.arguments().items()}
    return type(model)(components=components, **arguments)  # type: ignore[arg-type]


def _reordered(leaf: Any, order: Sequence[int], size: int) -> Any:
    for axis, length in enumerate(np.shape(leaf)):
        leaf = np.take(leaf, order, axis) if length == size else leaf
    return leaf
