"""What a column holds, from the text of its header.

A header is taken apart into a symbol and qualifiers: a unit, a power of ten, a component, a phase, a condition. One
that has a piece left over is not recognised at all, so that nothing in it is overlooked.
"""

import functools
import re
from dataclasses import dataclass, replace
from decimal import Decimal

from jaxthermo.io.notation.captions import split_conditions
from jaxthermo.io.notation.numerals import is_number, plain_symbols
from jaxthermo.io.notation.written_units import POWER, Unit, exponent_of, read_unit

LONGEST = 200
FRACTIONS = ("x", "y", "w")
AMOUNTS = (*FRACTIONS, "c", "solubility")
MEASURED = ("T", "p", *AMOUNTS, "density", "hE", "gamma", "cp", "speed")


@dataclass(frozen=True)
class Header:
    """`quantity` is one of MEASURED, a label such as "solvent", "calculated", or "values" if only qualifiers stand."""

    quantity: str
    component: str | int | None = None
    phase: str | None = None
    unit: Unit | None = None
    power: int = 0  # the cells are to be multiplied by 10 to this power
    solute_free: bool = False
    conditions: tuple[tuple[str, float], ...] = ()
    solvent: str | None = None
    share: tuple[str, str] | None = None  # of a mixed solvent: the header and the cell that 'w1 = 0.2' stands for
    logarithm: str | None = None
    special: bool = False  # a vapour pressure, or an activity coefficient at infinite dilution
    name_only: bool = False  # such as 'ethanol [mol%]', which may as well be 'yield [mol%]'
    coverage: int = 0  # not 0 for an uncertainty, and 2 for an expanded one
    relative: bool = False
    problem: str | None = None


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile(text, re.IGNORECASE)


def _word(text: str) -> re.Pattern[str]:
    return _pattern(rf"(?<![^\W\d_])(?<![a-z]-)(?:{text})(?![^\W_]|-\w)\.?")


_LABELS = {
    "series": "series|data ?set",
    "system": "system|mixture",
    "solute": "solute|drug|api|solid",
    "substance": "compound|component|substance|fluid",
    "solvent": "solvent",
    "cosolvent": "co-? ?solvent|modifier|entrainer",
    "basis": "(?:co-?solvent |solvent )?basis",
    "source": r"source|references?|ref\.?|citation|doi|authors?",
    "weight": "weight",
    "phase": "phase",
}
_SYMBOLS = {
    "T": r"t|θ|temp\.?|temperatur[ea]?|température|температура|(?:boiling|bubble) (?:point|temperature)",
    "p": r"p|press?\.?|(?:total |bubble |dew )?(?:point )?pressure|p ?tot(?:al)?|druck|pression|presi[oó]n|давление",
    "hE": r"h ?\^? ?e|h ?\^? ?ex|h ?m ?\^? ?e|(?:δ|delta ?|d)(?:h ?mix|mix ?h)|(?:molar )?excess (?:molar )?enthalpy"
    r"|(?:heat|enthalpy) of mixing",
    "cp": r"c ?p(?:,? ?m)?|(?:isobaric )?(?:molar |specific )?(?:isobaric )?heat capacity",
    "speed": r"speed(?: of sound)?|sound (?:speed|velocity)|ultrasonic (?:speed|velocity)",
}
_OF_A_COMPONENT = {
    "solubility": r"solubility|solub\.?|löslichkeit|solubilité|solubilidad",
    "c": r"concentration|conc\.?|molality|molarity|fraction(?= solvent)",
    "density": r"(?:mass )?density|dens\.?|dichte|rho|ρ",
    "gamma": r"gamma|γ|activity coeff(?:icient|\.)?",
    "x": r"mol(?:e|ar)?[- ]?frac(?:tion|\.)?",
    "w": r"(?:mass|weight|wt\.?)[- ]?frac(?:tion|\.)?",
}
_VAPOR_PRESSURE = _pattern(r"p ?\^? ?(?:sat|vap|s|v)|(?:saturat(?:ed|ion) )?vapou?r pressure|saturation pressure")
_PHASES = {
    "liquid": _word(r"(?:in )?(?:the )?(?:liquid|liq)(?: phase)?"),
    "vapor": _word(r"(?:in )?(?:the )?(?:vapou?r|vap|gas)(?: phase)?"),
    "2": _word(r"(?:phase|liquid|layer) ?(?:2|ii|b)|\^?ii|l2"),
    "1": _word(r"(?:phase|liquid|layer) ?(?:1|i|a)|\^?i|l1"),
}
_NAMED_PHASE = _word(
    r"(?:in )?(?:the )?(aq(?:ueous)?|org(?:anic)?|upper|lower|top|bottom|light|heavy|extract|raffinate|alpha|beta|α|β"
    r"|feed|overall|[^\s_]+[- ]rich)(?: phase| layer)?"
)
_EXPERIMENTAL = _word(r"\^?(?:exp|expt|exptl|experiment(?:al)?|meas|measured|obs|observed|mean|average)")
_CALCULATED = _word(
    r"calcd?|cal(?! ?[/·.]? ?mol)|calculated|pred|predicted|model|fit|fitted|corr|correlated|ideal|lit|nrtl|uniquac"
    r"|unifac|wilson|apelblat"
)
_SOLUTE_FREE = _word(r"(?:solute|drug)[- ]free(?: basis)?|in (?:the )?(?:mixed )?solvent(?: mixture)?")
_INFINITE = _pattern(r"\^?∞|(?:at )?infinite dilution|\^?inf\b")
_UNCERTAINTY = _pattern(
    r"(rsd|u ?_?r(?:el)?|u95|u|s\.?d\.?|st(?:d|\.)? ?\.?dev\.?|std|standard deviation|sigma|σ|±|err(?:or)?"
    r"|(?:standard |expanded )?unc(?:ertainty|\.)?)(?![^\W_])[ _]?(?:of |in )?"
)
_UNCERTAINTY_AFTER = _pattern(r"(.+?)[ _](sd|std|sigma|err|error|unc|uncertainty)((?: ?[\[(/].*)?)")


_GLUED_UNIT = _pattern(r"^(?:t(?:k|degc)|p(?:[km]?pa|bar|atm|mmhg|torr|psi))$")
_SPEED = re.compile(r"[ucw] ?[/,]? ?(.+)")  # these letters are a speed of sound only with its unit
_LOGARITHM_OF = _pattern(r"(ln|log10|log|lg) ?\((.+)\)")
_SHARE = _pattern(
    r"(?<![^\W\d])(?P<symbol>[xw](?: ?\d| ?\([^()]+\)|_\w+)?)(?:\^0|°|')? ?= ?(?P<number>\d*[.,]?\d+)(?P<percent> ?%)?"
    r"|(?<![\w.^])(?P<part>\d+(?:[.,]\d+)?) ?(?P<unit>(?:mol|wt|mass|vol)?\.? ?%) ?(?P<name>[^\W\d][\w -]+|\d-[\w -]+)"
)
_IDENTIFIER = r"(?:smiles|inchi(?: ?key)?|cas(?: no\.?| number| rn)?)"


@functools.lru_cache(maxsize=4096)
def read_header(text: str) -> Header | None:
    if not text or len(text) > LONGEST or is_number(text):
        return None
    text = plain_symbols(re.sub(r"[ᵃᵇᶜᵈ†‡]+$|(?<=[)\]])\*+$", "", text))
    text = re.sub(r"\^[({]([+-]?\d+)[)}]", r"^\1", text).rstrip(":")
    text = re.sub(r"(?<=\S) ?± ?(?:[sS]\.?[dD]\.?|u|σ|std|error)(?![\w(])", "", text)
    text = re.sub(r"(?i)^temp(?:erature|\.)?,? (?=t\b)|^pressure,? (?=p\b)", "", text)
    text = re.sub(r"^([xyw])(?=II?\b|[A-Z][a-z]?[A-Z])", r"\1 ", text)
    text = _GLUED_UNIT.sub(lambda match: f"{match[0][0]}/{match[0][1:]}", text)
    if (match := _SPEED.fullmatch(text)) and (unit := read_unit(match[1].strip("[]"))) and unit.dimension == "speed":
        return Header("speed", unit=unit)
    if match := _LOGARITHM_OF.fullmatch(text):
        inner = read_header(match[2])
        if inner and inner.quantity in (*AMOUNTS, "gamma") and not inner.logarithm:
            return replace(inner, logarithm="ln" if match[1].lower() == "ln" else "log10")
    return _label(text) or _with_share(text) or _uncertainty(text) or _measured(text)


def _with_share(text: str) -> Header | None:
    """'w1 = 0.2' or '20 wt% ethanol', alone or with the quantity that the cells hold."""
    if not (match := _SHARE.search(text)):
        return None
    symbol = match["symbol"] or f"c({match['name']}) [{match['unit']}]"
    share = symbol + " [%]" * bool(match["percent"]), match["number"] or match["part"]
    rest = re.sub(r"\( *\)|\[ *\]|(?:(?:at|in|for)|,) *$", "", text.replace(match[0], " ").strip()).strip()
    header = _uncertainty(rest) or _measured(rest) if rest else Header("values")
    return header and replace(header, share=share)


def _label(text: str) -> Header | None:
    text = re.sub(r"^name of | name$", "", text.casefold().replace("_", " "))
    if match := re.fullmatch(r"(?:component|compound|comp\.?|substance) ?\(?([1-9])\)?", text):
        return Header("substance", int(match[1]))
    if match := re.fullmatch(r"solvent ?([12])", text):
        return Header("solvent" if match[1] == "1" else "cosolvent")
    if re.fullmatch(rf"(?:(?:solute|drug|compound) )?{_IDENTIFIER}(?: solute)?", text):
        return Header("identifier")
    if match := re.fullmatch(r"units?(?: of (.+))?|(.+) units?|(fraction) (?:type|basis)", text):
        named = _measured(match[1] or match[2] or "w") if any(match.groups()) else Header("")
        return named and Header("unit", "c" if match[3] else named.quantity or None)
    return next((Header(label) for label, spellings in _LABELS.items() if re.fullmatch(spellings, text)), None)


def _uncertainty(text: str) -> Header | None:
    power = re.match(rf"(?:{POWER.pattern}|10{{2,6}})[ ·×*]*", text)
    lead, text = (power[0], text[power.end() :]) if power else ("", text)
    if match := _UNCERTAINTY.match(text):
        word, rest = match[1], text[match.end() :]
        if rest.startswith("(") and (end := _closing(rest, 0)) and read_header(rest[1:end]):
            rest = f"{rest[1:end]} {rest[end + 1 :]}" if not read_unit(rest[1:end]) else rest
    elif match := _UNCERTAINTY_AFTER.fullmatch(text):
        word, rest = match[2], match[1] + match[3]
    else:
        return None
    target = _measured(f"{lead} {rest}".strip()) if lead or rest else Header("values")
    if target is None or target.name_only:
        return None
    relative = re.fullmatch(r"rsd|u ?_?r(el)?", word.casefold()) is not None
    # A capital U is an expanded uncertainty, which has, by convention, the coverage factor 2.
    expanded = word.startswith("U") and len(word) <= 3 and word.casefold() != "unc" or re.match("(?i)u95|exp", word)
    return replace(target, coverage=2 if expanded else 1, relative=relative, problem=None)


def _measured(text: str) -> Header | None:
    outside, groups = _split_brackets(text)
    if (
        _CALCULATED.search(outside)
        or any(not re.sub(r"[\W_]", "", _CALCULATED.sub("", each)) for each in groups if _CALCULATED.search(each))
        or re.match(r"(?i)[xywpt]\d?calc?\b", outside)
    ):
        return Header("calculated")
    header, outside = (Header("values"), outside) if _is_vapor_pressure(outside) else _phase(Header("values"), outside)
    header, outside = _power_outside(header, outside.strip())
    header, outside = _qualifiers(header, outside, is_outside=True)
    found = _symbol_and_unit(header, outside)
    if found is None:
        return None
    header = found
    for group in groups:
        if (found := _group(header, group)) is None:
            return None
        header = found
    if header.quantity == "values" and header.component is not None:
        is_amount = header.unit is not None and "/" in header.unit.dimension
        return replace(header, quantity="c", name_only=True) if is_amount else None
    if header.quantity == "values" and header.unit and header.unit.of == "solution" and "/" in header.unit.dimension:
        header = replace(header, quantity="c", name_only=True)
    return _with_power_settled(header) if header != Header("values") else None


def _split_brackets(text: str) -> tuple[str, list[str]]:
    outside, groups, position = "", [], 0
    while position < len(text):
        if text[position] in "([{" and (end := _closing(text, position)):
            groups.append(text[position + 1 : end].strip())
            outside, position = outside + " ", end + 1
        else:
            outside, position = outside + text[position], position + 1
    return outside.strip(), groups


def _closing(text: str, start: int) -> int:
    depth = 0
    for position in range(start, len(text)):
        depth += (text[position] in "([{") - (text[position] in ")]}")
        if depth == 0:
            return position
    return 0


def _power_outside(header: Header, text: str) -> tuple[Header, str]:
    """'10^4 y' and 'y×10^4' head 10^4 times the value, and 'p/10^5 Pa' the value over 10^5 Pa."""
    match = POWER.search(text) or re.search(r"^10{2,6}(?= ?[·×*]? ?[xywcsρ])|(?<=[×*·]) ?10{2,6}\b", text, re.I)
    if match is None:
        return header, text
    exponent = match[0].count("0") if match[0].strip().isdigit() else exponent_of(match[0])
    before, after = text[: match.start()].rstrip(), text[match.end() :].lstrip(" ·×*")
    if before.endswith(("/", ",")):
        return replace(header, power=exponent), f"{before} {after}"
    if not before:
        return replace(header, power=-exponent), re.sub(r"^x (?=[xywcs])", "", after)
    before = re.sub(r"(?<=.)[ ]?[×*·xX]$|(?<=\w)\.$", "", before)
    return replace(header, power=-exponent, problem=_AMBIGUOUS if exponent < 0 else None), f"{before} {after}"


_AMBIGUOUS = "has a power of ten that may multiply the quantity or its unit"


def _with_power_settled(header: Header) -> Header:
    """Nobody scales a fraction down, so there the sign of the power need not be trusted."""
    is_fraction = header.quantity in FRACTIONS or header.unit is not None and header.unit.dimension == "mole/mole"
    if is_fraction or header.quantity == "values":
        return replace(
            header, power=-abs(header.power), problem=None if header.problem == _AMBIGUOUS else header.problem
        )
    return header


def _qualifiers(header: Header, text: str, is_outside: bool = False) -> tuple[Header, str]:
    """Take out the words that say where and when the value holds."""
    conditions, text = split_conditions(text)
    header = replace(header, conditions=(*header.conditions, *conditions.items()))
    text = _EXPERIMENTAL.sub(" ", re.sub(r"(?i)^([xywpt]\d?)exp\b", r"\1", text))
    if _SOLUTE_FREE.search(text):
        header, text = replace(header, solute_free=True), _SOLUTE_FREE.sub(" ", text)
    if _INFINITE.search(text):
        header, text = replace(header, special=True), _INFINITE.sub(" ", text)
    if is_outside and (
        match := re.match(r"(?i)(ln|log10|log|lg)[ _]?(?=[xywγ]|[sc]\d?\b|gamma|solub|conc|mol|$)", text)
    ):
        header, text = replace(header, logarithm="ln" if match[1].lower() == "ln" else "log10"), text[match.end() :]
    return (header, text) if is_outside else _phase(header, text)


def _is_vapor_pressure(text: str) -> bool:
    return _VAPOR_PRESSURE.match(text.replace("_", " ")) is not None


def _phase(header: Header, text: str) -> tuple[Header, str]:
    if match := re.search(r"'+|\"", text):
        return replace(header, phase="'" if match[0] == "'" else "''"), text.replace(match[0], " ", 1)
    for phase in ("2", "1", "liquid", "vapor"):
        if _PHASES[phase].search(text):
            return replace(header, phase=phase), _PHASES[phase].sub(" ", text, count=1)
    if match := _NAMED_PHASE.search(text):
        return replace(header, phase=match[1].casefold()), _NAMED_PHASE.sub(" ", text, count=1)
    return header, text


def _symbol_and_unit(header: Header, text: str) -> Header | None:
    text = " ".join(text.split()).strip(" ,/_^")
    if not text:
        return header
    for cut in re.finditer(r"(?i) ?[/,] ?| in |[ _]|(?=[°%])", text):
        unit = read_unit(text[cut.end() :])
        found = unit and cut.start() and _symbol(header, text[: cut.start()])
        is_symbol = found and found.quantity == "values" and "frac" in text.casefold()  # 'ethanol mole fraction'
        if unit and found and not is_symbol and _suits(found, unit, text[cut.end() :]):
            return replace(found, unit=unit)
    if match := re.fullmatch(r"(?i)((?:mol|wt|mass)\.? ?%) ?(?:of )?(.+)", text):
        return replace(header, component=match[2], unit=read_unit(match[1]))
    found = _symbol(header, text)
    if found and found.quantity != "values":
        return found
    if text != "M" and (unit := read_unit(text)):
        return replace(header, unit=unit)
    head, *tail = re.split(r" ?[/,] ?", text, maxsplit=1)
    if tail and (known := _symbol(header, head)) and known.quantity != "values":
        return replace(known, problem=f"the unit {tail[0]!r} is unknown")
    return found


def _symbol(header: Header, text: str) -> Header | None:
    text = " ".join(text.replace("_", " ").split()).strip(" ,^")
    for quantity, spellings in _SYMBOLS.items():
        if re.fullmatch(spellings, text, re.IGNORECASE):
            return replace(header, quantity=quantity)
    if match := re.fullmatch(rf"(?:{_VAPOR_PRESSURE.pattern})(?: of (.+))?", text, re.IGNORECASE):
        return replace(header, quantity="p", special=True, component=match[1])
    if match := re.fullmatch(r"(?i)(.+?) in (?!(?:mol|mass|wt|[mk]?g)\b)(.+)", text):
        found = _symbol(replace(header, solvent=match[2]), match[1])
        return found if found and found.quantity in AMOUNTS else None
    if text.casefold().startswith("in "):
        return replace(header, solvent=text[3:])
    if match := re.fullmatch(r"(?i)(.+) solubility(?: [xyw]\d?)?|solubility,? (.+)", text):
        found = _symbol(header, match[1] or match[2])
        if found and found.quantity in FRACTIONS:
            return replace(found, component=found.component or "solute")
    for quantity, spellings in _OF_A_COMPONENT.items():
        match = re.fullmatch(rf"(?:{spellings})(?:(?: of |,? |(?=\d|co2))(.+))?|(.+) (?:{spellings})", text, re.I)
        if match:
            name = match[1] or match[2]
            if name and (inner := _symbol(header, name)) and inner.quantity in (quantity, *AMOUNTS):
                return inner if inner.quantity in FRACTIONS else replace(inner, quantity=quantity)
            is_vapor = quantity == "x" and header.phase == "vapor"
            return _with_component(replace(header, quantity="y" if is_vapor else quantity), name)
    return _letter(header, text)


def _letter(header: Header, text: str) -> Header | None:
    """Such as 'x1', 'w2^0' or 'y CO2', and failing that a bare name."""
    if match := re.fullmatch(r"(?i)([xyw]) ?(\d) ?(?:\^ ?[0o]|°|(?<= )0)", text):
        return replace(header, quantity=match[1].lower(), component=int(match[2]), solute_free=True)
    if match := re.fullmatch(r"(?i)([xw]) ?([1-9]),? ?([1-9])", text):  # component, then phase
        return replace(header, quantity=match[1].lower(), component=int(match[2]), phase=match[3])
    if match := re.fullmatch(r"([xywcsXYWCS])(?: ?([1-9])| (?:of )?([^/]+)|(CO2|co2|H2O|h2o))?|([mb])([1-9])?", text):
        letter = (match[1] or "c").lower()
        found = replace(
            header, quantity="solubility" if letter == "s" else letter, name_only=bool(match[5]) or text in "cCsS"
        )
        return _with_component(found, match[2] or match[3] or match[4] or match[6])
    return _with_component(header, text) if re.search(r"[^\W\d]{2}", text) and "/" not in text else None


def _with_component(header: Header, name: str | None) -> Header | None:
    if name is None:
        return header
    if re.fullmatch("[1-9]", name):
        return replace(header, component=int(name))
    if re.fullmatch(r"[\W\d_x]+", name) or "%" in name or POWER.search(name):
        return None
    label = _label(name)
    if label and label.quantity in ("solute", "solvent", "cosolvent") and name.casefold() not in ("drug", "api"):
        return replace(header, component=label.quantity)
    return replace(header, component=label.component if label and label.component else name)


def _suits(header: Header, unit: Unit, written: str) -> bool:
    """One letter is a unit only where it can be nothing else."""
    if unit.dimension.startswith(("speed", "heat capacity")):
        return header.quantity in ("cp", "speed")
    if unit.dimension in ("T", "p"):
        return header.quantity == unit.dimension or header.quantity == "values" and header.component is None
    return written != "1" and (written != "M" or header.quantity in ("c", "solubility"))


def _group(header: Header, text: str) -> Header | None:
    """One pair of brackets."""
    if not text:
        return header
    if match := re.match(rf"(?i)([×*·x] ?)?({POWER.pattern})[ ·,]*(.*)|(.+?),? ?[×*·] ?({POWER.pattern})$", text):
        exponent, rest = exponent_of(match[2] or match[5]), match[3] or match[4] or ""
        is_factor = bool(match[1] or match[5] or not rest) and exponent > 0
        problem = _AMBIGUOUS if is_factor or match[5] else header.problem
        return None if header.power else _group(replace(header, power=exponent, problem=problem), rest)
    if (unit := read_unit(text)) and _suits(header, unit, text):
        return _with_bracketed_unit(header, unit, text)
    if (
        text.casefold() in ("solvent", "solution", "of solvent", "of solution")
        and header.unit
        and header.unit.of is None
    ):
        return replace(header, unit=header.unit._replace(of=text.casefold().removeprefix("of ")))
    if text in ("L", "V") and header.quantity != "values":
        return replace(header, phase="liquid" if text == "L" else "vapor")
    return _worded_group(header, text)


def _with_bracketed_unit(header: Header, unit: Unit, text: str) -> Header | None:
    """A second unit must repeat the first, or complete it as 'mol' does '%'."""
    if header.unit and unit.dimension != "fraction" and header.unit.dimension != "fraction":
        return header if unit[:3] == header.unit[:3] else None
    if header.unit and (both := read_unit(f"%{text}") if header.unit.dimension == "fraction" else None):
        return replace(header, unit=both)
    return replace(header, unit=unit) if header.unit is None else header if unit.scale == 1 else None


def _worded_group(header: Header, text: str) -> Header | None:
    """Conditions or a phase, several remarks at once, or the quantity's own symbol."""
    qualified, rest = _qualifiers(header, text)
    if not rest.strip(" ,;./"):
        return qualified
    if len(parts := re.split(r"[,;] ", text, maxsplit=1)) > 1:
        first = _group(header, parts[0])
        both_read = first and _group(first, parts[1])
        if both_read and both_read.problem is None:
            return both_read
    if header.quantity in ("T", "p") and _measured(text) == Header(header.quantity):
        return header
    is_unnamed_fraction = header.quantity == "x" and header.component is None and re.fullmatch(r"[xy]\d?", text)
    if (
        (header.quantity in ("values", "solubility", "c") or is_unnamed_fraction)
        and (inner := _measured(text))
        and inner.quantity in FRACTIONS
    ):
        name = inner.component or header.component or ("solute" if header.quantity == "solubility" else None)
        return replace(header, quantity=inner.quantity, component=name, power=header.power + inner.power)
    return _named_group(header, text)


def _named_group(header: Header, text: str) -> Header | None:
    """A solvent or a component. Anything else is taken for a unit that is unknown."""
    if text.casefold().startswith("in ") and header.quantity in AMOUNTS:
        return replace(header, solvent=text[3:])
    if header.quantity == "values" and header.component is None:
        return None
    takes_name = header.quantity in (*AMOUNTS, "gamma", "density") or header.quantity == "p" and header.special
    if takes_name and header.component is None and "/" not in text and (named := _with_component(header, text)):
        return named
    if isinstance(header.component, int) and header.quantity in ("x", "w") and text in ("1", "2"):
        return replace(header, phase=text)
    if isinstance(header.component, int) and header.quantity in AMOUNTS and re.fullmatch(r"[^/%]{3,}", text):
        return _with_component(header, text)
    return None if header.quantity == "values" else replace(header, problem=f"the unit {text!r} is unknown")


def with_unit(header: Header, unit: Unit) -> Header:
    """With the unit of a hint, which may complete the header's but not contradict it."""
    own = header.unit
    if own is None:
        if header.power and unit.scale == Decimal(1).scaleb(header.power):  # the hint repeats the header's power
            unit = unit._replace(scale=Decimal(1))
        return _with_power_settled(replace(header, unit=unit, name_only=False, problem=None))
    is_same = own.dimension in (unit.dimension, "fraction", "ppm") and own[1:3] == unit[1:3]
    if not is_same or own.of and unit.of and own.of != unit.of:
        return replace(header, problem="states its unit, which contradicts units=")
    return replace(header, unit=unit._replace(of=own.of or unit.of), name_only=False)
