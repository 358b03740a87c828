"""The blocks of a ThermoML file, as rows of quantities in SI units."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from statistics import NormalDist
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder

from jaxthermo.io import limits
from jaxthermo.io.files import decode
from jaxthermo.io.formats.safe_xml import parse_xml
from jaxthermo.io.notation.numerals import PLAIN
from jaxthermo.io.thermoml.account import unaccounted
from jaxthermo.numerics import InputError, listing

AMBIENT = "Air at 1 atmosphere"
MELTING_POINT, HEAT_OF_FUSION = "melting point", "fusion enthalpy"
_USUAL_COVERAGE = 2.0  # for a level of confidence of 95 %, or none
_PURE_STANDARD_STATES = ("", "Pure compound", "Pure liquid solute")
_METAL = re.compile(r"(?:Li|Na|K|Rb|Cs|Mg|Ca|Sr|Ba)(?![a-z])")
_SALT_NAME = re.compile(r"ium\)? \S.*(?:ate|ide|ite)$")
# By name: the quantity, and the factor to SI. An amount is of the whole solution, of a solute to the solvent, of a
# part of the solvent to all of it, or of such a part to the rest of the solvent.
_QUANTITIES = {
    "temperature, k": ("T", "1"),
    "pressure, kpa": ("p", "1e3"),
    "partial pressure, kpa": ("p", "1e3"),
    "normal melting temperature, k": (MELTING_POINT, "1"),
    "triple point temperature, k": (MELTING_POINT, "1"),
    "molar enthalpy of transition or fusion, kj/mol": (HEAT_OF_FUSION, "1e3"),
    "vapor or sublimation pressure, kpa": ("p", "1e3"),
    "boiling temperature at pressure p, k": ("T", "1"),
    "normal boiling temperature, k": ("T", "1"),
    "solid-liquid equilibrium temperature, k": ("T", "1"),
    "liquid-liquid equilibrium temperature, k": ("T", "1"),
    "mass density, kg/m3": ("density", "1"),
    "amount density, mol/m3": ("amount density", "1"),
    "specific volume, m3/kg": ("specific volume", "1"),
    "molar volume, m3/mol": ("molar volume", "1"),
    "excess molar enthalpy (molar enthalpy of mixing), kj/mol": ("hE", "1e3"),
    "molar heat capacity at constant pressure, j/k/mol": ("cp", "1"),
    "specific heat capacity at constant pressure, j/k/kg": ("specific heat capacity", "1"),
    "speed of sound, m/s": ("speed", "1"),
    "activity coefficient": ("gamma", "1"),
    "mole fraction": ("mole/mole of solution", "1"),
    "mass fraction": ("mass/mass of solution", "1"),
    "molality, mol/kg": ("mole/mass of solute", "1"),
    "amount ratio of solute to solvent": ("mole/mole of solute", "1"),
    "mass ratio of solute to solvent": ("mass/mass of solute", "1"),
    "ratio of amount of solute to mass of solution, mol/kg": ("mole/mass of solution", "1"),
    "amount per mass of solution, mol/kg": ("mole/mass of solution", "1"),
    "amount concentration (molarity), mol/dm3": ("mole/volume of solution", "1e3"),
    "mass concentration, kg/m3": ("mass/volume of solution", "1"),
    "ratio of mass of solute to volume of solution, kg/m3": ("mass/volume of solution", "1"),
    "solvent: mole fraction": ("mole/mole of solvent", "1"),
    "solvent: mass fraction": ("mass/mass of solvent", "1"),
    "solvent: ratio of amount of component to mass of solvent, mol/kg": ("mole/mass of solvent", "1"),
    "solvent: molality, mol/kg": ("mole/mass of rest", "1"),
    "solvent: amount ratio of component to other component of binary solvent": ("mole/mole of rest", "1"),
    "solvent: mass ratio of component to other component of binary solvent": ("mass/mass of rest", "1"),
}


class Slot(NamedTuple):
    quantity: str
    compound: str = ""
    phase: str = ""

    @property
    def is_amount(self) -> bool:
        return " of " in self.quantity and not self.quantity.startswith("? ")


class Phase(NamedTuple):
    name: str
    compound: str  # that it consists of, if that is one
    form: str  # the name with what else tells one crystal from another

    @property
    def is_crystal(self) -> bool:
        return self.name.startswith(("Crystal", "Metastable crystal"))


class Value(NamedTuple):
    value: float
    uncertainty: float  # standard, or NaN


class Compound(NamedTuple):
    names: list[str]
    formula: str
    inchi: str
    unaccounted: list[str]

    @property
    def is_salt(self) -> bool:
        """Salts and ionic liquids, which have no vapour to speak of. Their InChI has several parts."""
        has_parts = "." in "".join(self.inchi.split("/")[1:2])
        return has_parts or bool(_METAL.search(self.formula)) or bool(_SALT_NAME.search(self.names[0]))


@dataclass
class Block:
    number: int
    compounds: list[str]
    phases: list[Phase]
    title: str
    properties: list[Slot] = field(default_factory=list)
    settings: list[Slot] = field(default_factory=list)  # the variables and constraints
    rows: list[dict[Slot, Value]] = field(default_factory=list)
    solvents: dict[Slot, frozenset[str]] = field(default_factory=dict)  # for the amounts that refer to a listed one
    unread: list[str] = field(default_factory=list)  # properties
    unaccounted: list[str] = field(default_factory=list)

    @property
    def doubt(self) -> str:
        return f"block {self.number} is read without {listing(self.unaccounted)}, which may change its meaning"


class Report(NamedTuple):
    citation: str
    compounds: dict[str, Compound]
    blocks: list[Block]
    reactions: int


def is_xml(content: bytes) -> bool:
    start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return re.match(rb"<(?:[?!]|[A-Za-z][\w:.-]*[\s>])", start) is not None


def read_report(content: bytes) -> Report:
    declared = re.match(rb"\s*<\?xml[^>]{0,100}encoding=[\"']([\w-]+)", content)
    text = decode(content, declared[1].decode() if declared else None, "save it as UTF-8")
    root = parse_xml([text.lstrip()], TreeBuilder())
    if root.tag != "DataReport":
        raise InputError(f"is XML, but not ThermoML: it starts with <{root.tag}>; save a table as CSV or xlsx")
    compounds = {}
    for element in root.findall("Compound"):
        tags = ("sCommonName", "sIUPACName", "sCASName", "sFormulaMolec", "sStandardInChIKey")
        names = [text for tag in tags for each in element.findall(tag) if (text := (each.text or "").strip())]
        # The formula of a polymer or a blend is not that of its molecules.
        is_molecule = element.find("polymer") is None and element.find("MulticomponentSubstance") is None
        if (key := _compound(element)) in compounds:
            raise InputError(f"has two compounds with the number {key!r:.60}")
        compounds[key] = Compound(
            names or [f"compound {key}"],
            _text(element, "sFormulaMolec") if is_molecule else "",
            _text(element, "sStandardInChI"),
            list(dict.fromkeys(unaccounted(element))),
        )
    blocks, cells = [], 0
    limits.require_at_most(len(root.findall("PureOrMixtureData/NumValues")), limits.ROWS, "rows")
    for number, element in enumerate(root.findall("PureOrMixtureData"), start=1):
        columns = sum(len(element.findall(tag)) for tag in ("Property", "Variable", "Constraint"))
        limits.require_at_most(columns, limits.COLUMNS, "columns")
        cells += columns * len(element.findall("NumValues"))
        limits.require_at_most(cells, limits.CELLS, "cells")
        try:
            blocks.append(_block(number, element, compounds))
        except InputError as error:
            raise InputError(f"block {number}: {error}") from None
    return Report(_citation(root.find("Citation")), compounds, blocks, len(root.findall("ReactionData")))


def _text(element: Element, path: str) -> str:
    return (element.findtext(path) or "").strip()


def _compound(element: Element, path: str = ".") -> str:
    tags = ("RegNum/nOrgNum", "RegNum/nCASRNum", "nCompIndex")
    return next(filter(None, (_text(element, f"{path}/{tag}") for tag in tags)), "")


def _citation(element: Element | None) -> str:
    if element is None:
        return ""
    lead = " ".join(filter(None, [re.split(r"[,\[]", _text(element, "sAuthor"))[0], _text(element, "yrPubYr")]))
    doi = _text(element, "sDOI")
    place = (
        f"doi:{doi}" if doi else " ".join(filter(None, (_text(element, tag) for tag in ("sPubName", "sVol", "sPage"))))
    )
    return ", ".join(filter(None, [lead, place]))


class _Reading(NamedTuple):
    slot: Slot
    scale: Decimal
    element: Element  # that defines it
    coverages: dict[tuple[str, str], float]  # by assessment


def _block(number: int, element: Element, compounds: dict[str, Compound]) -> Block:
    members = [_compound(each) for each in element.findall("Component")]
    limits.require_at_most(len(members), limits.COMPONENTS, "components")
    if not members or len(set(members)) < len(members) or not set(members) <= set(compounds):
        raise InputError("its components are not among the file's compounds")
    titles = [_text(each, ".//ePropName") for each in element.findall("Property")]
    block = Block(
        number, members, [_phase(each) for each in element.findall("PhaseID")], "; ".join(dict.fromkeys(titles))
    )
    block.unaccounted += [*unaccounted(element), *_phase_remarks(element, block)]
    block.unaccounted += [
        f"{each} of {compounds[key].names[0]}" for key in members for each in compounds[key].unaccounted
    ]
    properties, variables, constraints = _readings(element, block)
    fixed = {each.slot: _value(each.element, "nConstraintValue", each) for each in constraints}
    if any(phase.name == AMBIENT for phase in block.phases) or "Normal boiling" in block.title:
        fixed.setdefault(Slot("p"), Value(101325.0, math.nan))
    declared = {_text(each, "nPropNumber") for each in element.findall("Property")}
    for values in element.findall("NumValues"):
        row: dict[Slot, Value] = {}
        for tag, short, readings in (("VariableValue", "Var", variables), ("PropertyValue", "Prop", properties)):
            for each in values.findall(tag):
                key = _text(each, f"n{short}Number")
                if key not in readings:
                    if short == "Var" or key not in declared:
                        block.unaccounted.append(f"a <{tag}> with the unknown number {key!r:.20}")
                elif readings[key].slot in row:
                    block.unaccounted.append(f"a second <{tag}> with the number {key!r:.20}")
                elif each.find(f"n{short}Value") is not None:
                    row[readings[key].slot] = _value(each, f"n{short}Value", readings[key])
        block.rows.append(fixed | row)
    block.unaccounted = list(dict.fromkeys(block.unaccounted))
    return block


def _phase(element: Element) -> Phase:
    parts = [_text(element, tag) for tag in ("ePhase", "eCrystalLatticeType", "sPhaseDescription")]
    return Phase(parts[0], _compound(element), ", ".join(filter(None, parts)))


def _phase_remarks(element: Element, block: Block) -> Iterator[str]:
    """What is said of a phase beyond its name is used only for a crystal, and only under <PhaseID>."""
    for phase in (each for each in block.phases if not each.is_crystal):
        if phase.form != phase.name:
            yield f"the description of the phase {phase.form!r:.80}"
        if phase.compound and len(block.compounds) > 1 and phase.name != "Gas":
            yield f"the compound of the phase {phase.name!r:.60}"
    known = {(each.name, each.compound or block.compounds[0]) for each in block.phases}
    for short in ("Prop", "Var", "Constraint"):
        for each in element.findall(f"*/{short}PhaseID"):
            if _compound(each) and (_text(each, f"e{short}Phase"), _compound(each)) not in known:
                yield f"the compound under <{each.tag}>"


def _readings(element: Element, block: Block) -> tuple[dict[str, _Reading], dict[str, _Reading], list[_Reading]]:
    """The properties and the variables by their numbers, and the constraints. Their slots are entered in `block`."""
    found: list[_Reading] = []
    for each in element.findall("Property"):
        title = _text(each, ".//ePropName")
        reading = _reading(each, title, _compound(each, "Property-MethodID"), _text(each, ".//ePropPhase"), block)
        presentation, state = _text(each, "ePresentation"), _text(each, "eStandardState")
        if reading.slot.quantity.startswith("? "):
            block.unread.append(title)
        elif presentation not in ("", "Direct value, X"):
            block.unread.append(f"{title}, as {presentation}")
        elif state not in _PURE_STANDARD_STATES and reading.slot.quantity in ("gamma", "hE"):
            block.unread.append(f"{title}, on the standard state {state!r} and not that of the pure liquid")
        elif any(reading.slot == other.slot for other in found):
            block.unread.append(f"{title}, given a second time")
        else:
            found.append(reading)
            block.unaccounted += [] if state in _PURE_STANDARD_STATES else [f"<eStandardState> {state!r:.80}"]
    for tag, short in (("Variable", "Var"), ("Constraint", "Constraint")):
        for each in element.findall(tag):
            title, phase = _text(each, f"{tag}ID/{tag}Type/*"), _text(each, f".//e{short}Phase")
            found.append(_reading(each, title, _compound(each, f"{tag}ID"), phase, block))
    # The archive lists the solvent once, under the property, for all amounts of the block.
    lists = [_solvent(each) for each in element.findall("*[Solvent]")]
    shared = lists[0] if len(set(lists)) == 1 else frozenset()
    slots = {each.slot for each in found}
    properties, variables, constraints, seen = {}, {}, [], set()
    for reading in found:
        solvent = _solvent(reading.element) or shared
        slot = _with_solute(reading.slot, solvent, slots, block)
        if not {slot.compound, *solvent} <= {"", *block.compounds}:
            raise InputError("it has a quantity of a compound that is not among its components")
        if slot in seen:
            slot = Slot(f"? {slot.quantity}, which it gives twice")
        seen.add(slot)
        if solvent and slot.is_amount and not slot.quantity.endswith("of solution"):
            block.solvents[slot] = solvent
        reading = reading._replace(slot=slot)
        (block.properties if reading.element.tag == "Property" else block.settings).append(slot)
        if reading.element.tag == "Property":
            properties[_text(reading.element, "nPropNumber")] = reading
        elif reading.element.tag == "Variable":
            variables[_text(reading.element, "nVarNumber")] = reading
        else:
            constraints.append(reading)
    return properties, variables, constraints


def _solvent(element: Element) -> frozenset[str]:
    numbers = (
        (each.findtext("nOrgNum") or each.findtext("nCASRNum") or each.text or "")
        for each in element.findall("Solvent/*")
        if each.tag in ("RegNum", "nCompIndex")
    )
    return frozenset(filter(None, map(str.strip, numbers)))


def _with_solute(slot: Slot, solvent: frozenset[str], others: set[Slot], block: Block) -> Slot:
    """An amount that names no compound is that of the crystal, or of the one compound outside the solvent."""
    if slot.compound or not slot.quantity.endswith(("of solution", "of solute")):
        return slot
    taken = {each.compound for each in others if each.is_amount and each.phase == slot.phase} | solvent
    crystals = {each.compound for each in block.phases if each.is_crystal and each.compound} - taken
    free = crystals or (set(block.compounds) - taken if solvent else set())
    return slot._replace(compound=free.pop()) if len(free) == 1 else slot


def _reading(element: Element, title: str, compound: str, phase: str, block: Block) -> _Reading:
    quantity, scale = _QUANTITIES.get(title.casefold(), ("", "1"))
    is_mixture = len(block.compounds) > 1
    is_partial = title.startswith("Partial")
    if not quantity or is_mixture and quantity in (MELTING_POINT, HEAT_OF_FUSION) or is_partial and not compound:
        slot = Slot(f"? {title}")
    elif quantity in ("T", "p"):
        # A pressure that names a compound of a mixture is a partial pressure, whatever its title.
        slot = Slot(quantity, compound if quantity == "p" and is_mixture else "")
    else:
        slot = Slot(quantity, compound, phase)
    coverages = {_assessment(each): factor for each in _uncertainties(element) if (factor := _coverage(each))}
    return _Reading(slot, Decimal(scale), element, coverages)


def _uncertainties(element: Element) -> list[Element]:
    return [each for each in element if each.tag.endswith("Uncertainty")]


def _assessment(element: Element) -> tuple[str, str]:
    return element.tag, _text(element, "nCombUncertAssessNum") or _text(element, "nUncertAssessNum")


def _number(text: str, scale: Decimal = Decimal(1)) -> float:
    if len(text) > 80 or not PLAIN.fullmatch(text) or math.isinf(value := float(Decimal(text) * scale)):
        raise InputError(f"{text!r:.60} is not a number")
    return value


def _coverage(element: Element) -> float | None:
    """The factor from a standard to an expanded uncertainty, if this assessment states one."""
    if factor := _text(element, "nCombCoverageFactor") or _text(element, "nCoverageFactor"):
        if _number(factor) <= 0:
            raise InputError(f"the coverage factor {factor} is not positive")
        return _number(factor)
    if level := _text(element, "nCombUncertLevOfConfid") or _text(element, "nUncertLevOfConfid"):
        if not 1 <= (percent := _number(level)) < 100:
            raise InputError(f"the level of confidence {level} is not a percentage below 100")
        return _USUAL_COVERAGE if 95 <= percent < 96 else NormalDist().inv_cdf(0.5 + percent / 200)
    return None


def _value(element: Element, tag: str, reading: _Reading) -> Value:
    value = _number(_text(element, tag), reading.scale)
    for kind in ("nCombStdUncertValue", "nCombExpandUncertValue", "nStdUncertValue", "nExpandUncertValue"):
        for each in _uncertainties(element):
            if each.find(kind) is not None:
                stated = _coverage(each) or reading.coverages.get(_assessment(each), _USUAL_COVERAGE)
                return Value(
                    value, abs(_number(_text(each, kind), reading.scale)) / (stated if "Expand" in kind else 1)
                )
    return Value(value, math.nan)
