"""Which kinds of data a table holds."""

import re
from collections.abc import Callable

import numpy as np

from jaxthermo.io.assembly.hints import ON_REQUEST, Hints
from jaxthermo.io.assembly.substances import folded, is_volatile, mentions_gas
from jaxthermo.io.notation.headers import AMOUNTS, FRACTIONS
from jaxthermo.io.tables.systems import System
from jaxthermo.io.tables.table import Column, Table
from jaxthermo.numerics import InputError, listing

_VLE = re.compile(r"(?i)\bVLE\b|vapou?r.{1,3}liquid|liquid.{1,3}vapou?r|bubble|dew.point|\b[pt]-?x-?y?\b")
_SOLUBILITY = re.compile(r"(?i)solubilit|\bSLE\b|solid.{1,3}liquid")
_THREE_PHASES = re.compile(r"(?i)\b(?:SLLE|LLSE)\b|solid.{1,3}liquid.{1,3}liquid|liquid.{1,3}liquid.{1,3}solid")
_HIGH = 50e6  # Pa; above this, a rich liquid is as likely to be saturated with a solid as with a vapour
_OVERALL = ("feed", "overall")


def phase_of(column: Column) -> str:
    return column.meaning.phase or ("vapor" if column.meaning.quantity == "y" else "liquid")


def liquid_phases(table: Table) -> list[str]:
    phases = dict.fromkeys(each.meaning.phase for each in table.find(*AMOUNTS))
    liquids = [phase for phase in phases if phase and phase not in ("liquid", "vapor", *_OVERALL)]
    return sorted(liquids, key=lambda phase: phase if phase[0] in "123456789'" else "")


def kinds_of(table: Table, system: System, hints: Hints, values: Callable[[Column], np.ndarray]) -> list[str]:
    if hints.kind:
        return [hints.kind]
    amounts, title = table.find(*AMOUNTS), " ".join([*table.titles, table.grid.sheet])
    if len(liquid_phases(table)) > 1:
        return ["three_phase" if _THREE_PHASES.search(title) else "lle"]
    if alone := [kind for quantity, kind in ON_REQUEST.items() if table.find(quantity)]:
        return alone
    extra = [kind for kind, quantity in (("excess_enthalpy", "hE"), ("density", "density")) if table.find(quantity)]
    liquid, vapor = (
        {each.meaning.component for each in amounts if phase_of(each) == name} for name in ("liquid", "vapor")
    )
    has_solute = system.solute is not None or "solute" in liquid | vapor or bool(table.find("solubility"))
    is_shared = {folded(str(name)) for name in liquid} & {folded(str(name)) for name in vapor}
    is_numbered = liquid and vapor and not has_solute and all(isinstance(name, int) for name in liquid | vapor)
    if (is_shared or is_numbered) and not table.find("solubility", "c"):
        return ["vle", *extra]
    if table.find("gamma") and (not has_solute or not amounts):
        return ["activity", *extra]
    if table.find("hE"):
        return extra
    if not amounts:
        return extra or _vapor_pressure(table)
    name = amounts[0].meaning.component
    if isinstance(name, int):
        name = (system.numbered or dict(enumerate(hints.components, start=1))).get(name)
    is_gas = len(amounts) == 1 and "identifier" not in system.labels and mentions_gas(system.solute or name or "")
    is_liquid = len(amounts) == 1 and not has_solute and is_volatile(name or "") and not _SOLUBILITY.search(title)
    if (is_gas and not vapor or is_liquid) and not extra or _VLE.search(title) and not has_solute:
        return ["vle", *extra]
    if (
        has_solute
        or any(each.meaning.quantity not in FRACTIONS or each.meaning.solute_free for each in amounts)
        and not extra
    ):
        return ["solubility"]
    if _SOLUBILITY.search(title) and not is_gas:
        return ["solubility"]
    return [_by_values(table, amounts, bool(vapor), values)]


def _vapor_pressure(table: Table) -> list[str]:
    unread = [each.text for each in table.columns if each.header is None]
    pressures = table.find("p")
    is_named = any(each.meaning.special for each in pressures) or re.search(
        "(?i)vapou?r pressure", " ".join(table.titles)
    )
    if pressures and table.find("T") and (is_named or not unread):
        return ["vapor_pressure"]
    raise InputError(
        "has no column of mole fractions or other results, such as 'y(aspirin)'; columns= can name one"
        + (f" of {listing(map(repr, unread))}" if unread else "")
    )


def _by_values(table: Table, amounts: list[Column], is_vapor: bool, values: Callable[[Column], np.ndarray]) -> str:
    """T, p and one phase's composition may be a solubility, bubble or dew points, or the state of a density."""
    x = np.nan_to_num(values(amounts[0]), nan=0.01)
    x = np.where(x > 1, 0.01, x)  # an error, which the reader of any kind reports
    is_dilute, has_pure_ends = x.max() < 0.1, bool(((x == 0) | (x == 1)).any())
    pressures = table.find("p")
    p = np.nan_to_num(values(pressures[0])) if pressures else np.zeros(1)
    has_pressures = p.max() > 1.2 * p.min()  # more than the weather does
    is_numbered = isinstance(amounts[0].meaning.component, int)
    if table.find("density"):
        is_solvents = any(each.meaning.component for each in table.find("density"))
        if is_vapor and is_dilute or is_solvents:
            return "solubility"
        if not is_dilute or has_pure_ends:
            return "density"
        options = "'solubility' or kind='density'"
    else:
        if len(amounts) > 1 and not is_numbered:
            return "solubility"
        if has_pressures and not is_dilute and (has_pure_ends or not is_vapor) and p.max() < _HIGH:
            return "vle"
        if is_vapor and not has_pure_ends and np.median(x) < 0.5 and not (is_numbered and x.max() > 0.5):
            return "solubility"
        if is_dilute and (is_vapor or not is_numbered or not has_pressures):
            return "solubility"
        if (
            not (has_pure_ends and pressures)
            and not has_pressures
            and (not is_numbered or not pressures and x.max() < 0.5)
        ):
            return "solubility"
        options = "'vle', or name the solid with solute="
    raise InputError(f"does not say what kind of data {amounts[0].text!r} is; give kind={options}")
