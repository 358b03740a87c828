"""Diagrams of liquids with several solids: the liquidus of a binary, and the isotherm of a cocrystal in a solvent."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jaxthermo.engine import map_points
from jaxthermo.equilibrium.diagrams.binodal import one_state
from jaxthermo.equilibrium.solids.crystallization import flashed_supersaturations
from jaxthermo.equilibrium.solids.other_solids import with_freezing
from jaxthermo.equilibrium.solids.solubility import chosen_solids
from jaxthermo.equilibrium.vapor_liquid.bubble_dew import require_binary
from jaxthermo.models.base import Model, require_model
from jaxthermo.models.layout import pack
from jaxthermo.models.names import meant
from jaxthermo.numerics import InputError, choice, gate_for, number, require_concrete
from jaxthermo.properties.conditions import ATMOSPHERE, pressures
from jaxthermo.properties.solids import amounts_of

_TAIL = np.geomspace(1e-9, 4e-3, 14)
SHARES = np.concatenate([[0.0], _TAIL, np.linspace(0.005, 0.995, 199), 1 - _TAIL[::-1], [1.0]])
COOLING = np.geomspace(1500.0, 50.0, 60)  # K
HALVINGS, REFINEMENTS, PARTS = 44, 9, 16
NONE = -1  # in place of a solid's position


class InvariantPoint(NamedTuple):
    """A point of a binary's liquidus at which three phases meet.

    Attributes:
        kind: "eutectic", "peritectic", "transition" between two polymorphs, or "monotectic" at a liquid split.
        T: Temperature in K.
        x: The liquid's mole fraction of the first component.
        solids: The names of the solids that it is saturated with.
    """

    kind: str
    T: float
    x: float
    solids: tuple[str, ...]


@dataclass(frozen=True)
class SolidLiquidDiagram:
    """What `solid_liquid_diagram` returns. A solid is named by its component, and by its form if it has several.

    Attributes:
        x: The mole fraction of the first component, rising from 0 to 1.
        T: The liquidus in K: the temperature at which the first solid appears on cooling.
        solid: The name of that solid.
        n_liquids: The number of liquids there.
        invariant_points: The eutectics and their like, by rising x.
        solids: The mole fraction of the first component in each solid that appears.
    """

    x: np.ndarray
    T: np.ndarray
    solid: np.ndarray
    n_liquids: np.ndarray
    invariant_points: list[InvariantPoint]
    solids: dict[str, float]


@dataclass(frozen=True)
class CocrystalDiagram:
    """What `cocrystal_diagram` returns, in mole fractions with the components on the last axis.

    Attributes:
        regions: A list of polygons for "L", for each solid with the liquid, as "drug + L", and for each pair with it.
        solubility_curves: For each solid, the stable pieces of its saturation curve.
        invariant_liquids: For each pair of solids, the liquids that are saturated with both.
        solids: The composition of each solid that appears.
    """

    regions: dict[str, list[np.ndarray]]
    solubility_curves: dict[str, list[np.ndarray]]
    invariant_liquids: dict[tuple[str, str], list[np.ndarray]]
    solids: dict[str, np.ndarray]


def solid_liquid_diagram(model: Model, p: float = ATMOSPHERE) -> SolidLiquidDiagram:
    """The melting diagram of a binary, with its polymorphs, compounds and any liquid split. Solids do not mix.

    Args:
        model: A model of two components, each with a solid. A bundled solvent has the table's melting data.
        p: Pressure in Pa.

    Returns:
        The liquidus, the solid on each part of it, and the invariant points.
    """
    require_model(model)
    require_binary(model.names, "solid_liquid_diagram")
    require_concrete("solid_liquid_diagram", model, p)
    model = with_freezing(model)
    for name in model.names:
        chosen_solids(model, name, None)
    system = _System(model, number("p", pressures(p)))

    def liquidus(x: np.ndarray) -> _Edge:
        found = system.first_saturation(COOLING, len(x), lambda T: (T, np.stack([x, 1 - x], axis=-1)[:, None]))
        if (found.solid == NONE).any():
            raise InputError(f"some liquids do not freeze between {COOLING[0]:g} and {COOLING[-1]:g} K")
        return found

    x, edge = _refined(liquidus)
    points = []
    for i in np.flatnonzero(np.diff(edge.solid) | np.diff(edge.liquids)):
        solids = sorted({edge.solid[i], edge.solid[i + 1]})
        ends = sorted(system.compositions[solids, 0])
        kind = "eutectic" if ends[0] <= x[i] <= ends[-1] else "peritectic"
        kind = "monotectic" if len(solids) == 1 else "transition" if ends[0] == ends[1] else kind
        points.append(InvariantPoint(kind, float(edge.place[i]), float(x[i]), tuple(system.names[k] for k in solids)))
    solids_seen = {system.names[k]: float(system.compositions[k, 0]) for k in dict.fromkeys(edge.solid)}
    return SolidLiquidDiagram(x, edge.place, np.array(system.names)[edge.solid], edge.liquids, points, solids_seen)


def cocrystal_diagram(model: Model, solvent: str, T: float, p: float = ATMOSPHERE) -> CocrystalDiagram:
    """The isothermal diagram of a ternary with several solids, such as a drug, a coformer and their cocrystal.

    Args:
        model: A model of three components whose liquid does not split.
        solvent: The component that is liquid. For a hydrate in a mixed solvent, name the organic one.
        T: Temperature in K.
        p: Pressure in Pa.

    Returns:
        The regions, each solid's solubility curve, and the liquids that are saturated with two solids.
    """
    T, p = one_state(model, T, p, "cocrystal_diagram")
    apex = model.names.index(choice("the solvent", meant(solvent, model.names), model.names))
    system, pure = _System(with_freezing(model, np.array(T), estimate=True), p), np.eye(3)[np.roll(range(3), -apex)]

    def on_rays(share: np.ndarray, way: np.ndarray) -> np.ndarray:
        far = np.outer(share, pure[1]) + np.outer(1 - share, pure[2])
        return (1 - way[..., None]) * pure[0] + way[..., None] * far[:, None]

    def saturation(share: np.ndarray) -> _Edge:
        found = system.first_saturation(SHARES, len(share), lambda way: (np.array(T), on_rays(share, way)))
        if found.troubled:
            raise InputError(
                f"the liquids here are not one region around pure {solvent}: it is frozen, the liquid splits, or there "
                "is a second melt. ternary_diagram shows a liquid split with one solid"
            )
        return found

    share, edge = _refined(saturation)
    curve = on_rays(share, edge.place[:, None])[:, 0]
    diagram = CocrystalDiagram({"L": [np.vstack([pure[0], curve])]}, {}, {}, {})
    runs = [(k, list(rows)) for k, rows in itertools.groupby(range(len(curve)), edge.solid.__getitem__)]
    for k, rows in (run for run in runs if run[0] != NONE):
        name, diagram.solids[system.names[k]] = system.names[k], system.compositions[k]
        diagram.solubility_curves.setdefault(name, []).append(curve[rows])
        diagram.regions.setdefault(f"{name} + L", []).append(np.vstack([system.compositions[k], curve[rows]]))
    for (first, rows), (second, _) in itertools.pairwise(runs):
        if NONE not in (first, second):
            pair = system.names[min(first, second)], system.names[max(first, second)]
            diagram.invariant_liquids.setdefault(pair, []).append(curve[rows[-1]])
            triangle = np.vstack([system.compositions[[first, second]], curve[rows[-1]]])
            diagram.regions.setdefault(" + ".join([*pair, "L"]), []).append(triangle)
    return diagram


class _Edge(NamedTuple):
    """Where each of some lines first meets a solid."""

    place: np.ndarray
    solid: np.ndarray
    liquids: np.ndarray
    troubled: bool  # a line starts saturated, has a split before it is, or is unsaturated again further on


class _System:
    def __init__(self, model: Model, p: float):
        self.layout, self.numbers = pack(model)
        self.p, places = np.array(p), self.layout.solids
        if not places:
            raise InputError("no component of this model has a solid state")
        self.names = [f"{model.names[i]} ({form})" if form else model.names[i] for i, form in places]
        amounts = np.array([amounts_of(self.layout.structure.build(self.numbers), place) for place in places])
        self.compositions = amounts / amounts.sum(axis=1, keepdims=True)

    def saturations(self, T: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        static = gate_for(), self.layout.structure, tuple(self.layout.solids), False
        shape = np.broadcast_shapes(T.shape, z.shape[:-1])
        return map_points(flashed_supersaturations, static, self.numbers, shape, [T, self.p], [z])

    def first_saturation(
        self, nodes: np.ndarray, lines: int, state: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
    ) -> _Edge:
        """`state` gives T and z at places along the lines, one row a line."""
        found, liquids = self.saturations(*state(np.tile(nodes, (lines, 1))))
        over = found.max(axis=-1) > 0
        first, reached = over.argmax(axis=1), np.cumsum(over, axis=1) > 0
        troubled = over[:, 0].any() or (reached & ~over).any() or (liquids[~reached] > 1).any()
        inner, outer = nodes[np.maximum(first - 1, 0), None], nodes[first, None]
        unsolved = np.isnan(found[~reached]).any()
        for _ in range(HALVINGS):
            middle = (inner + outer) / 2
            highest = self.saturations(*state(middle))[0].max(axis=-1)
            inner, outer = np.where(highest > 0, inner, middle), np.where(highest > 0, middle, outer)
            unsolved |= np.isnan(highest).any()
        if unsolved:
            raise InputError("the flash of some liquids of this diagram has failed; check_model may show why")
        found, liquids = (values[:, 0] for values in self.saturations(*state(outer)))
        met = over.any(axis=1)
        return _Edge(
            np.where(met, outer[:, 0], nodes[-1]), np.where(met, found.argmax(axis=-1), NONE), liquids, bool(troubled)
        )


def _refined(edge_at: Callable[[np.ndarray], _Edge]) -> tuple[np.ndarray, _Edge]:
    """On SHARES, and on both sides of each place where the solid or the number of liquids changes."""
    shares, edge = SHARES, edge_at(SHARES)
    for _ in range(REFINEMENTS):
        if not len(changes := np.flatnonzero(np.diff(edge.solid) | np.diff(edge.liquids))):
            break
        between = np.linspace(shares[changes], shares[changes + 1], PARTS + 1)[1:-1].T.ravel()
        more, order = edge_at(between), np.argsort(np.append(shares, between), kind="stable")
        shares, old = np.append(shares, between)[order], order < len(shares)
        place, solid, liquids = (
            np.append(first, second)[order] for first, second in zip(edge[:3], more[:3], strict=True)
        )
        differs = (np.diff(solid) | np.diff(liquids)) != 0
        kept = old | np.append(differs, False) | np.append(False, differs)
        shares, edge = shares[kept], _Edge(place[kept], solid[kept], liquids[kept], False)
    return shares, edge
