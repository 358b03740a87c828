"""The isothermal diagram of a solid and two solvents."""

import itertools
from dataclasses import dataclass

import numpy as np

from jaxthermo.engine import map_points
from jaxthermo.equilibrium.diagrams.binodal import Binodal, binodal, one_state
from jaxthermo.equilibrium.solids.solubility import conditions_of, solubility_point, solute_index
from jaxthermo.equilibrium.solids.three_phase import three_phase_point
from jaxthermo.models.base import Model
from jaxthermo.models.layout import pack
from jaxthermo.models.names import meant
from jaxthermo.numerics import Array, InputError, Scalar, Status, Structure, describe_failures, gate_for
from jaxthermo.properties.conditions import ATMOSPHERE
from jaxthermo.properties.fluid import fluid_at
from jaxthermo.properties.solids import ln_activities, places_of, solids_at

CURVE_POINTS = 96


@dataclass(frozen=True)
class TernaryDiagram:
    """What `ternary_diagram` returns, in mole fractions with the components on the last axis.

    Attributes:
        regions: For each of "L", "S+L", "L+L" and "S+L+L", a list of polygons. A closed L+L loop lies on top of L.
        solubility_curves: The stable pieces of the saturation curve.
        three_phase_liquids: `[pair, liquid, component]`, the liquids that coexist with the solid.
        tie_lines: For each stable L+L region, `[tie line, liquid, component]`.
        binodal: The liquid splits without the solid, the metastable parts too.
    """

    regions: dict[str, list[np.ndarray]]
    solubility_curves: list[np.ndarray]
    three_phase_liquids: np.ndarray
    tie_lines: list[np.ndarray]
    binodal: Binodal


def ternary_diagram(model: Model, solute: str, T: float, p: float = ATMOSPHERE) -> TernaryDiagram:
    """Where a solid and two solvents form one liquid, two, or either with the solid.

    Args:
        model: A model of three components.
        solute: The name of the solid, which needs a `solid=` state.
        T: Temperature in K.
        p: Pressure in Pa.

    Returns:
        The regions, the solubility curves and the tie lines.
    """
    T, p = one_state(model, T, p, "ternary_diagram")
    system = _System(model, meant(solute, model.names), T, p)
    system.curve(0.0, 1.0)  # refuses a solid that has melted
    splits = binodal(model, T, p)
    if (system.supersaturation(splits.three_phase_triangles[:, 0]) < 0).any():
        raise InputError("the model has three stable liquids here, which this diagram cannot show; use binodal")
    bands = [band for region in splits.regions for band in system.stable_bands(region)]
    ends = [line for band in bands for line in band[[0, -1]] if abs(system.supersaturation(line[:1])[0]) < 1e-7]
    pairs = sorted((line[np.argsort(system.share(line))] for line in ends), key=lambda line: system.share(line)[0])

    limits = [0.0, *(share for pair in pairs for share in system.share(pair)), 1.0]
    curves = [system.curve(low, high) for low, high in zip(limits[::2], limits[1::2], strict=True)]
    for i, pair in enumerate(pairs):
        curves[i][-1], curves[i + 1][0] = pair
    solid, first, second = np.eye(3)[list(system.order)]
    regions = {
        "L": _one_liquid(np.vstack([first, *curves, second, first]), bands),
        "S+L": [np.vstack([solid, curve]) for curve in curves],
        "L+L": [np.vstack([band[:, 0], band[::-1, 1]]) for band in bands],
        "S+L+L": [np.vstack([solid, pair]) for pair in pairs],
    }
    return TernaryDiagram(regions, curves, np.reshape(pairs, (-1, 2, 3)), bands, splits)


class _System:
    def __init__(self, model: Model, solute: str, T: float, p: float):
        self.model, self.solute, self.state = model, solute, [np.array(T), np.array(p)]
        index = solute_index(model, solute)
        self.order = index, *(i for i in range(3) if i != index)
        layout, self.numbers = pack(model)
        self.structure = layout.structure
        if any(place[0] == index for place in layout.compounds):
            raise InputError(f"{solute} forms a solvate or a cocrystal here, which cocrystal_diagram shows")

    def share(self, x: np.ndarray) -> np.ndarray:
        """Of the second solvent, solute-free."""
        return x[..., self.order[2]] / (x[..., self.order[1]] + x[..., self.order[2]])

    def curve(self, low: float, high: float) -> np.ndarray:
        share = low + (high - low) * (1 - np.cos(np.linspace(0, np.pi, CURVE_POINTS))) / 2
        solvent = {self.model.names[self.order[1]]: 1 - share, self.model.names[self.order[2]]: share}
        T, p = self.state
        *conditions, start, end, shape = conditions_of(self.model, self.solute, T, p, solvent, "solute_free")
        static = gate_for(), self.structure, self.order[0], "stable", None
        _, composition, status = map_points(solubility_point, static, self.numbers, shape, conditions, [start, end])
        if status.any():
            cause = describe_failures(status).split(" at ")[0]
            raise InputError(f"{self.solute} has no solubility curve here ({cause}); binodal gives the liquids alone")
        return np.array(composition)

    def supersaturation(self, x: np.ndarray) -> np.ndarray:
        return map_points(
            _supersaturation, (self.structure, self.order[0]), self.numbers, x.shape[:-1], self.state, [x]
        )

    def stable_bands(self, region: np.ndarray) -> list[np.ndarray]:
        """The runs of tie lines that are not supersaturated, each closed by its three-phase line."""
        below, bands = self.supersaturation(region[:, 0]) < 0, []
        for stable, run in itertools.groupby(range(len(region)), below.__getitem__):
            if stable:
                first, *_, last = 2 * list(run)
                before = [self._saturated(region[first - 1 : first + 1])] if first > 0 else []
                after = [self._saturated(region[last : last + 2])] if last + 1 < len(region) else []
                bands.append(np.array([*before, *region[first : last + 1], *after]))
        return bands

    def _saturated(self, neighbours: np.ndarray) -> np.ndarray:
        share = np.clip(self.share(neighbours), 1e-9, 1 - 1e-9)
        ratios = np.log(share / (1 - share))
        window = np.array([ratios.min() - 0.1, ratios.max() + 0.1])
        static = gate_for(), self.structure, self.order
        liquids, status = map_points(three_phase_point, static, self.numbers, (), self.state, [window])
        if status != Status.OK:
            raise InputError(f"the three-phase line of this diagram was not found ({Status(int(status)).name})")
        return min(liquids, liquids[::-1], key=lambda line: abs(line - neighbours[0]).max())


def _supersaturation(structure: Structure, solute: int, numbers: Array, T: Scalar, p: Scalar, x: Array) -> Array:
    model = structure.build(numbers)
    fluid = fluid_at(model, T, p)
    return solids_at(model, places_of(model, solute), fluid, T, p).supersaturation(ln_activities(fluid, x))


def _one_liquid(outline: np.ndarray, bands: list[np.ndarray]) -> list[np.ndarray]:
    """What is left inside the closed `outline` of the undersaturated states when the two-liquid bands are cut out."""
    arcs = []  # binodal curves that start and end on the outline
    for band in bands:
        closed = [(line[0] == line[1]).all() for line in band[[0, -1]]]
        if not any(closed):
            arcs += [band[:, 0], band[:, 1]]
        elif not all(closed):
            band = band if closed[1] else band[::-1]
            arcs.append(np.vstack([band[:, 0], band[::-1, 1]]))
    if not arcs:
        return [outline[:-1]]
    # Along the outline the ends of the arcs take turns: into a band, out of it, into the next.
    ends = sorted(((_place(outline, way[0]), way) for arc in arcs for way in (arc, arc[::-1])), key=lambda end: end[0])
    places = np.array([place for place, _ in ends])
    polygons, left = [], set(range(1, len(ends), 2))
    while left:
        exit_, parts = min(left), []
        while exit_ in left:
            left.remove(exit_)
            place, arc = ends[(exit_ + 1) % len(ends)]
            corners = np.arange(np.ceil(places[exit_]), place + (len(outline) - 1) * (exit_ + 1 == len(ends)))
            parts += [outline[corners.astype(int) % (len(outline) - 1)], arc]
            exit_ = int(np.argmin(abs(places - _place(outline, arc[-1]))))
        polygons.append(np.vstack(parts))
    return polygons


def _place(outline: np.ndarray, x: np.ndarray) -> float:
    """How many sides along the outline the point x lies."""
    sides, offsets = np.diff(outline, axis=0), x[None] - outline[:-1]
    parts = np.clip((offsets * sides).sum(axis=1) / np.maximum((sides**2).sum(axis=1), 1e-300), 0, 1)
    nearest = np.argmin(np.linalg.norm(offsets - parts[:, None] * sides, axis=1))
    return float(nearest + parts[nearest])
