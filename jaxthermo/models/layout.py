"""The names of a model's parameters, and their places in its vector of numbers."""

import dataclasses
import functools
import math
import weakref
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import numpy as np
from jax.tree_util import DictKey, GetAttrKey, PyTreeDef, SequenceKey

from jaxthermo.components.component import Component
from jaxthermo.components.constants import ANY_NUMBER, Domain, TemperatureForm
from jaxthermo.components.provenance import RECORD
from jaxthermo.components.solid_forms import Form as SolidForm
from jaxthermo.components.solid_forms import SolidForms, forms_in, partners_of, placed
from jaxthermo.engine import is_traced, namespace
from jaxthermo.models.pairs import PairTable, index_pairs
from jaxthermo.models.temperature import LinearInT
from jaxthermo.numerics import InputError, Numbers, Scalar, Structure, concatenate, listing, unknown_name


class _Place(NamedTuple):
    """A node on the way down to a number."""

    spellings: tuple[str, ...] = ("",)  # the first is its name, the others are aliases
    groups: tuple[str, ...] = ()
    component: str | None = None
    domain: Domain = ANY_NUMBER
    formula: str | None = None  # the name of the formula whose coefficient it is, if those correlate by nature

    def extend(self, *suffixes: str) -> "_Place":
        spellings = tuple(
            name + suffix if name else suffix.removeprefix(".") for name in self.spellings for suffix in suffixes
        )
        above = () if self.spellings in (("",), (self.component,)) else self.spellings
        return self._replace(spellings=spellings, groups=self.groups + above)


class Form(NamedTuple):
    """A temperature form that stands for a parameter with a plausible range."""

    name: str
    limits: tuple[float, float]
    T_ref: float | None  # if it is a LinearInT
    structure: Structure
    positions: list[int]

    @classmethod
    def at(cls, place: _Place, limits: tuple[float, float], outline: TemperatureForm) -> "Form":
        leaves, tree = jax.tree.flatten(outline)
        structure = Structure(tree, tuple(leaf.shape for leaf in leaves))
        positions = [int(position) for leaf in leaves for position in leaf.flat]
        T_ref = outline.T_ref if type(outline) is LinearInT else None
        return cls(place.spellings[0], limits, T_ref, structure, positions)


class Layout:
    """All that follows from a model's structure.

    `structure` holds no names, nor any constant that the model does not use, so compiled code is shared among them.
    `slots` gives each parameter's place in the vector that it is built from, or -1.
    """

    def __init__(self, tree: PyTreeDef, shapes: tuple[tuple[int, ...], ...]):
        ends = np.cumsum([math.prod(shape) for shape in shapes], dtype=int)
        outline = tree.unflatten(
            [np.arange(end - math.prod(shape), end).reshape(shape) for end, shape in zip(ends, shapes, strict=True)]
        )
        self.tree, self.immutable = tree, _is_immutable(tree)
        self.components = [component.name for component in outline.components]
        self.pairs: dict[str, tuple[str, int]] = {}  # a pair's name to its table's symbol and its place there
        self.forms: list[Form] = []
        places = list(self._walk(outline, _Place()))
        self.names = [place.spellings[0] for place in places]
        self.domains = [place.domain for place in places]
        self._formulas = [place.formula for place in places]
        self.positions: dict[str, int] = {}
        self.groups: dict[str, list[int]] = {}
        for position, place in enumerate(places):
            for name in place.spellings:
                if self.positions.setdefault(name, position) != position:
                    raise InputError(f"two parameters would both be named {name!r}; rename a component or a key")
            for group in place.groups:
                self.groups.setdefault(group, []).append(position)
        # Last, and only where the name is free, so that a component called "k" captures nothing.
        for name in self.components:
            if owned := [position for position, place in enumerate(places) if place.component == name]:
                self.groups.setdefault(name, owned)
        leaves, bare = jax.tree.flatten(essentials := _essentials(outline))
        forms = {(i, k): v for i, each in enumerate(essentials.components) for k, v in forms_in(each.solid).items()}
        self.solids = list(forms)  # those that can form, by the component's position and the form's name
        self.compounds = [place for place, form in forms.items() if partners_of(form)]
        self.structure = Structure(bare, tuple(leaf.shape for leaf in leaves))
        self.packed = np.array([position for leaf in leaves for position in leaf.flat], int)
        order = {id(leaf): i for i, leaf in enumerate(jax.tree.leaves(outline))}
        self.packed_leaves = [order[id(leaf)] for leaf in leaves]
        self.slots = np.full(len(places), -1)
        self.slots[self.packed] = np.arange(len(self.packed))

    def select(self, name: str) -> list[int]:
        """The positions of a parameter, or of everything under a name that the model uses."""
        if isinstance(name, str) and name in self.positions:
            return [self.positions[name]]
        if isinstance(name, str) and name in self.groups:
            return [position for position in self.groups[name] if self.slots[position] >= 0] or self.groups[name]
        raise self.unknown(name)

    def position(self, name: str) -> int:
        positions = self.select(name)
        if name not in self.positions:
            other = ", or give another temperature form" if name in self.pairs else ""
            parts = listing(repr(self.names[position]) for position in positions)
            raise InputError(f"{name!r} is not one number: write {parts}{other}")
        return positions[0]

    def of_one_formula(self, first: int, second: int) -> bool:
        """Whether two positions are coefficients that correlate whatever the data, as A and B of A + B/T do."""
        return self._formulas[first] is not None and self._formulas[first] == self._formulas[second]

    def unknown(self, name: object) -> InputError:
        for pair in self.pairs:
            if pair in self.positions and str(name).startswith(pair + "."):
                return InputError(
                    f"{pair} is a constant, so there is no {name!r}: write {pair!r}, or give it a temperature form "
                    f"first, as in model.replace({{{pair!r}: LinearInT(0.0, 0.0)}})"
                )
        if str(name).endswith(".T_ref"):
            return InputError(f"{name!r} is not a parameter: to change T_ref, replace the pair by another LinearInT")
        return unknown_name("the parameter", name, [*self.names, *(set(self.groups) - set(self.positions))])

    def _walk(self, node: object, place: _Place, above: Mapping[str, Any] | None = None) -> Iterator[_Place]:
        """`above` is the metadata of the field that holds `node`."""
        per_component, of_each = (above or {}).get("per_component", False), (above or {}).get("of_each", ANY_NUMBER)
        if isinstance(node, np.ndarray):
            for index in np.ndindex(node.shape):
                yield place.extend(f"[{','.join(map(str, index))}]") if index else place
        elif isinstance(node, PairTable):
            yield from self._walk_pairs(node)
        else:
            if isinstance(node, Component):
                place = _Place((node.name,), component=node.name)
            if isinstance(node, TemperatureForm) and (limits := place.domain.fit_range()):
                self.forms.append(Form.at(place, limits, node))
            if getattr(node, "collinear", False):
                place = place._replace(formula=place.spellings[0])
            fields = {f.name: f.metadata for f in dataclasses.fields(node)} if dataclasses.is_dataclass(node) else {}
            for (key,), child in jax.tree.leaves_with_path(node, is_leaf=lambda other: other is not node):
                metadata: Any = fields.get(key.name, {}) if isinstance(key, GetAttrKey) else {}
                if child is None:
                    continue
                below = place if metadata.get("unnamed") else place.extend(self._suffix(key, per_component))
                if isinstance(child, SolidForm) and isinstance(node, tuple) and len(set(map(type, node))) == len(node):
                    below = place.extend("", f"[{key.idx}]")  # the two kinds of solid share no name of a constant
                below = below._replace(domain=metadata.get("domain", of_each))
                yield from self._walk(child, below, metadata)

    def _walk_pairs(self, table: PairTable) -> Iterator[_Place]:
        for slot, (i, j) in enumerate(index_pairs(table.size, table.symmetric)):
            first, second = self.components[i], self.components[j]
            labels = [f"[{first},{second}]", f"[{second},{first}]"]
            place = _Place((table.symbol,), domain=table.domain).extend(*labels[: 2 if table.symmetric else 1])
            self.pairs.update(dict.fromkeys(place.spellings, (table.symbol, slot)))
            yield from self._walk(table.values[slot], place)

    def _suffix(self, key: object, per_component: bool) -> str:
        if isinstance(key, SequenceKey):
            return f"[{self.components[key.idx] if per_component else key.idx}]"
        return f".{key.name if isinstance(key, GetAttrKey) else key.key if isinstance(key, DictKey) else key}"


def _essentials(model: Any) -> Any:
    used, names = model.constants_used(), model.names

    def strip(node: object) -> object:
        if isinstance(node, Component):
            # A fresh copy, changed before anyone sees it; the constructor would refuse the placeholder leaves.
            solid, node = placed(model.solid_of(node), names), jax.tree.map(lambda leaf: leaf, node)
            for field in dataclasses.fields(node):
                if field.name not in used:
                    object.__setattr__(node, field.name, solid if field.name == "solid" else None)
            if hasattr(node.ideal_gas, "T_range"):
                object.__setattr__(node.ideal_gas, "T_range", None)
        return node

    return jax.tree.map(strip, model, is_leaf=lambda node: isinstance(node, Component))


@functools.lru_cache(maxsize=1024)
def _cached_layout(tree: PyTreeDef, shapes: tuple[tuple[int, ...], ...], records: tuple[str | None, ...]) -> Layout:
    """Equal trees may hold other `records` of what was estimated, and a model is rebuilt from this one."""
    return Layout(tree, shapes)


# By the identity of a living model. Flattening one takes as long as a small calculation.
_flattened: dict[int, tuple[tuple[Scalar, ...], Layout, weakref.ref[eqx.Module]]] = {}


def leaves_and_layout(model: eqx.Module) -> tuple[Sequence[Scalar], Layout]:
    if (known := _flattened.get(key := id(model))) is not None:
        return known[:2]
    leaves, tree = jax.tree.flatten(model)
    records = tuple([(each.sources or {}).get(RECORD) for each in model.components])  # type: ignore[attr-defined]
    layout = _cached_layout(tree, tuple([getattr(leaf, "shape", ()) for leaf in leaves]), records)
    if layout.immutable and all(type(leaf) is float for leaf in leaves):
        _flattened[key] = tuple(leaves), layout, weakref.ref(model, lambda _, known=_flattened: known.pop(key, None))  # type: ignore[misc]
    return leaves, layout


def _is_immutable(tree: PyTreeDef) -> bool:
    """A user's parameters are in a dict, which can be changed in place."""
    kind = tuple if tree.node_data() is None else tree.node_data()[0]
    return issubclass(kind, tuple | eqx.Module | SolidForms | type(None)) and all(map(_is_immutable, tree.children()))


def pack(model: eqx.Module) -> tuple[Layout, Numbers]:
    """The layout, and the numbers from which its `structure` is built.

    Those of a traced model stay apart, so that only the ones that vary are differentiated.
    """
    leaves, layout = leaves_and_layout(model)
    if is_traced(leaves):
        return layout, tuple(namespace(leaves[i]).asarray(leaves[i], float) for i in layout.packed_leaves)
    return layout, concatenate(leaves)[layout.packed]
