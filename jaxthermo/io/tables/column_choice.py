"""Which columns of a table are read, and as what."""

import re
from dataclasses import replace
from decimal import Decimal

from jaxthermo.io.assembly.hints import ON_REQUEST, Hints
from jaxthermo.io.assembly.substances import find, looks_like_solvent
from jaxthermo.io.notation.captions import LONGEST, solute_and_solvent
from jaxthermo.io.notation.headers import AMOUNTS, FRACTIONS, MEASURED, Header, read_header, with_unit
from jaxthermo.io.notation.numerals import is_number, plain_symbols
from jaxthermo.io.notation.written_units import POWER, Unit
from jaxthermo.io.notes import Notes
from jaxthermo.io.problems import Problems
from jaxthermo.io.tables.account import COUNTER, STATISTIC, is_harmless
from jaxthermo.io.tables.header_rows import HeaderReader
from jaxthermo.io.tables.stated_solvent import stated_solvent
from jaxthermo.io.tables.table import Column, Table
from jaxthermo.numerics import InputError, UnitWarning, listing

_COMPOSITION_LIKE = re.compile(r"\b[xywc]\s*[(_\[\d]|%|solvent|fraction|modifier|basis|kg/kg|g/g|φ", re.IGNORECASE)
_NOT_UNDERSTOOD = "its header is not understood; columns= can say what it is"
_TAKEN_AS_FRACTIONS = "have no unit, and are taken as mole fractions"
_RESULTS = (*AMOUNTS, "density", "hE", "gamma", "cp", "speed")
_DIMENSIONS: dict[str, tuple[str, ...]] = {
    "T": ("T",),
    "p": ("p",),
    "hE": ("energy",),
    "density": ("mass/volume",),
    "gamma": ("fraction",),
}
_DIMENSIONS |= {"cp": ("heat capacity/mole", "heat capacity/mass"), "speed": ("speed",)}
_EXAMPLES = {"T": "K", "p": "MPa", "hE": "J/mol", "density": "kg/m3", "cp": "J/(mol K)", "speed": "m/s"}
_RATIOS = ("mole/mole", "mass/mass", "mole/mass", "mass/volume", "mole/volume")


def choose_columns(table: Table, reader: HeaderReader, hints: Hints, notes: Notes) -> None:
    """Afterwards every column either has a header with a whole unit, or has none and is not read."""
    columns = _with_shared_quantity(table, reader, hints, notes)
    columns = [_with_usual_unit(table, each, notes) for each in _with_solvents(table, columns, hints)]
    reasons: dict[int, str] = {}
    kept: dict[Header, Column] = {}
    # Of two columns for one quantity, the one that is fully stated is read.
    for column in sorted(columns, key=_doubt):
        if column.meaning.coverage:
            continue
        reasons[column.position] = _reason_to_pass(table, column, list(kept.values()), hints)
        key = replace(column.meaning, unit=None, power=0, logarithm=None, problem=None, name_only=False)
        key = replace(key, special=False) if key.quantity == "p" else key
        if key.quantity in ("c", "solubility") and column.meaning.unit:
            key = replace(key, unit=Unit(column.meaning.unit.dimension))
        if not reasons[column.position] and (twin := kept.get(key)):
            if _doubt(twin) == _doubt(column) and twin.meaning.unit == column.meaning.unit and key.quantity != "source":
                raise InputError(
                    f"the column {column.text!r}: holds the same quantity as {twin.text!r}; "
                    "say with columns= what each is, or map one to 'ignore'"
                )
            reasons[column.position] = f"{twin.text!r} is read instead"
        if not reasons[column.position]:
            kept[key] = column
    # Beside the solute's mole fraction, its concentration is only compared in rank, so its basis does not matter.
    has_fraction = any(each.quantity in ("x", "y") and each.component in (None, "solute") for each in kept)
    chosen, problems = {}, Problems()
    for column in kept.values():
        of = hints.of or ("solution" if has_fraction and column.meaning.component in (None, "solute") else None)
        with problems:
            chosen[column.position] = whole_unit(column, of)
    for column in kept.values() if problems.messages else ():
        if column.meaning.quantity in ("T", "p") and lacks_unit(table, column):
            problems.messages.append(str(no_unit(column)))
    problems.raise_all()
    table.has_calculated = any(each.meaning.quantity == "calculated" for each in columns)
    values = dict(chosen)
    for column in columns:
        if column.meaning.coverage:
            paired = _paired(column, columns, values)
            reasons[column.position] = "" if paired else "it is not the uncertainty of one column that is read"
            chosen |= {column.position: paired} if paired else {}
    table.columns = [chosen.get(each.position) or replace(each, header=None) for each in columns]
    for column in columns:
        _report(table, chosen.get(column.position, column), reasons[column.position], notes)
    is_scaled = any(each.meaning.power for each in table.columns)
    texts = [plain_symbols(text[:LONGEST]) for text in (*table.titles, *table.footnotes)]
    if not is_scaled and any(re.search(r"(?:[xyw]\d?|values?|by) ?[×*·x]? ?10\^|10\^-?\d+ ?·?[xyw]", t) for t in texts):
        raise InputError("the text around the table has a power of ten; put it in a header with columns=, as '10^4 y'")


def _doubt(column: Column) -> tuple[bool, ...]:
    header = column.meaning
    unitless = header.unit is None and header.quantity in ("T", "p", "c", "solubility", "density", "hE")
    is_derived = header.logarithm is not None or header.special and header.quantity == "p"
    return header.name_only, header.problem is not None, is_derived, unitless


def _reason_to_pass(table: Table, column: Column, kept: list[Column], hints: Hints) -> str:
    header = column.meaning
    if header.quantity in ("unknown", "values"):
        return _NOT_UNDERSTOOD
    if header.quantity == "identifier" and (
        table.find("solute", "substance") or any(each.meaning == header for each in kept)
    ):
        return "another column names the solute"
    if header.quantity in ON_REQUEST and hints.kind != ON_REQUEST[header.quantity]:
        is_alone = not hints.kind and not table.find("density", "hE", "gamma", "solubility", "y", "c")
        if not is_alone or header.unit is None or header.problem:
            return f"kind={ON_REQUEST[header.quantity]!r} reads it"
    if header.quantity in ("calculated", "ignored"):
        return "it is calculated" if header.quantity == "calculated" else "columns= says so"
    if not any(row.cell(column.position) for row in table.rows) and header.quantity in (*_RESULTS, "source"):
        return "it is empty" if len(table.find(*_RESULTS)) > 1 or header.quantity == "source" else ""
    if (
        header.special
        and header.quantity == "p"
        and any(each.meaning.quantity == "p" and not each.meaning.special for each in kept)
    ):
        return "another column holds the pressure"
    unitless = header.unit is None or header.problem or header.unit.dimension != "mass/volume"
    is_solubility = hints.solute or table.find("solubility", "solute") or table.find("y") and not table.find("x")
    if header.quantity == "density" and unitless and is_solubility and hints.kind != "density":
        return "it has no unit of mass per volume; units= can give one"
    has_amounts = any(each.meaning.quantity in AMOUNTS and not each.meaning.name_only for each in kept)
    if header.name_only and (header.unit is None or header.problem):
        return _NOT_UNDERSTOOD
    if header.name_only and has_amounts and isinstance(header.component, str):
        named = [*hints.components, "solvent", "cosolvent"]
        if not (find(header.component, named) or looks_like_solvent(header.component)):
            return f"{header.component!r} is not known to be a component; columns= can say that it is"
    is_unclear = header.quantity in ("c", "solubility") and (header.unit is None or header.problem)
    has_own = any(each.meaning.quantity in AMOUNTS and each.meaning.component in (None, "solute") for each in kept)
    return "it has no unit" if is_unclear and has_own else ""


def _report(table: Table, column: Column, reason: str, notes: Notes) -> None:
    if not reason:
        if not column.is_implied:
            notes.add(f"column {column.text!r}: {describe(column.meaning)}")
        return
    line = f"the column {column.text!r} is not read: {reason}"
    header = column.meaning
    looks_like_amount = header.quantity in ("unknown", "values") and _COMPOSITION_LIKE.search(column.text)
    is_suspect = (looks_like_amount or header.name_only and header.unit) and not STATISTIC.search(column.text)
    if (
        is_suspect
        and not reason.endswith("is read instead")
        and any(is_number(row.cell(column.position)) for row in table.rows)
    ):
        notes.caution(line, UnitWarning)
    elif (
        reason == _NOT_UNDERSTOOD
        and not is_harmless(column.text)
        and any(row.cell(column.position) for row in table.rows)
    ):
        notes.caution(f"{line}, or map it to 'ignore'")
    else:
        notes.add(line)


def describe(header: Header) -> str:
    words = {"T": "temperature", "p": "pressure", "hE": "excess enthalpy", "gamma": "activity coefficient"}
    words |= {"cp": "heat capacity", "speed": "speed of sound"}
    if header.quantity not in (*MEASURED, "values"):
        return f"{header.quantity} {header.component or ''}".strip()
    unit = header.unit or Unit("fraction")
    what = words.get(header.quantity, header.quantity)
    if header.quantity in AMOUNTS:
        above, _, below = unit.dimension.partition("/")
        is_fraction = above == below and unit.of == "solution"
        what = f"{above} fraction" if is_fraction else f"{above} per {below} of {unit.of}".replace("mole", "amount")
    if header.coverage:
        kind = "relative " if header.relative else ""
        return f"{kind}uncertainty of the {what}" + (", expanded and so halved" if header.coverage == 2 else "")
    parts = [f"{header.logarithm} of " if header.logarithm else "", "solute-free " if header.solute_free else "", what]
    parts += [f" of {'component ' * isinstance(header.component, int)}{header.component}" if header.component else ""]
    parts += [f" in {header.solvent}" if header.solvent else "", f", phase {header.phase}" if header.phase else ""]
    parts += [f" at {symbol} = {value:g} {'K' if symbol == 'T' else 'Pa'}" for symbol, value in header.conditions]
    parts += [f" at {' = '.join(header.share)}" if header.share else ""]
    scale = unit.scale.scaleb(header.power)
    steps = [f"times {float(scale):g}"] * (scale != 1) + [f"plus {float(unit.offset):g}"] * (unit.offset != 0)
    si = {"T": " K", "p": " Pa", "energy": " J/mol", "mass/volume": " kg/m3", "mole/mass": " mol/kg"}
    target = (si | {"mole/volume": " mol/m3"}).get(unit.dimension, "")
    return (
        "".join(parts)
        + (f", {' '.join(steps)}" if steps else "")
        + (f"{' for' if steps else ' in'}{target}" if target else "")
    )


def _with_shared_quantity(table: Table, reader: HeaderReader, hints: Hints, notes: Notes) -> list[Column]:
    """Where the columns are headed by temperatures or solvents alone, a hint or the title says what the cells hold."""
    bare = [
        each for each in table.find("values") if each.meaning.conditions or each.meaning.solvent or each.meaning.share
    ]
    names: list[Column] = []
    if not bare and not table.find(*_RESULTS):
        names = [
            each
            for each in table.columns
            if each.header is None
            and not (COUNTER.fullmatch(each.text) or is_number(each.text))
            and any(is_number(row.cell(each.position)) for row in table.rows)
        ]
        names = names if hints.values or any(looks_like_solvent(each.text) for each in names) else []
    if not (bare or names):
        if not table.find(*_RESULTS) and sum(is_number(each.text) for each in table.columns) > 1:
            raise InputError("has bare numbers as headers; if they are temperatures, give units={'T': 'K'} or the like")
        return table.columns
    shared = _shared_quantity(table, reader, hints)
    if shared is None and len(stated_solvent(table.titles).names) > 1 and _holds_fractions(table, bare):
        notes.caution(f"the solubilities {_TAKEN_AS_FRACTIONS}; values= can say otherwise")
        shared = Header("x", "solute")
    if shared is None:
        raise InputError(
            f"does not say what the columns {listing(repr(each.text) for each in bare or names)} hold; "
            "give the header that they share, as in values='10^4 y' or values='solubility [mg/mL]'"
        )
    changed = {each.position: replace(shared, solvent=each.text) for each in names}
    for each in bare:
        own = each.meaning
        stated = replace(shared, conditions=own.conditions, solvent=own.solvent, share=own.share)
        changed[each.position] = replace(stated, unit=own.unit or shared.unit, power=own.power or shared.power)
    return [replace(each, header=changed.get(each.position, each.header)) for each in table.columns]


def _with_usual_unit(table: Table, column: Column, notes: Notes) -> Column:
    """Collections that list solutes by their structure give mole fractions, and some do not say so."""
    if column.meaning == Header("solubility") and table.find("identifier") and _holds_fractions(table, [column]):
        notes.caution(f"the values of {column.text!r} {_TAKEN_AS_FRACTIONS}; units= can say otherwise")
        return replace(column, header=Header("x", "solute"))
    return column


def _holds_fractions(table: Table, columns: list[Column]) -> bool:
    cells = [row.cell(each.position) for each in columns for row in table.rows]
    return bool(cells) and all(re.match(r"0?[.,]|\d[.,]?\d*[eE]-", cell) for cell in cells if is_number(cell))


def _shared_quantity(table: Table, reader: HeaderReader, hints: Hints) -> Header | None:
    if hints.values:
        header = read_header(hints.values)
        if header is None or header.quantity not in MEASURED:
            raise InputError(f"values must be a header such as '10^4 y' or 'solubility [mg/mL]', not {hints.values!r}")
        unit = reader.unit_for(header)
        return with_unit(header, unit) if unit else header
    for title in table.titles:
        text = re.sub(r"(?i)^table \w+\W+", "", plain_symbols(title[:LONGEST]))
        if len((solvent := stated_solvent([title])).names) > 1:  # its (w) is not what the cells hold
            text = text.replace(solvent.text, "a mixture")
        # The names between the quantity and its unit are no part of a header.
        short = re.sub(r"(?i) (?:of|in|at|for) [^()\[\]]*?(?=[(\[]|, |$)", " ", text)
        short = re.sub(
            r"(?i)(?<=solubilit)ies|\(\d\)", lambda match: "y" * (len(match[0]) == 3 and match[0][0] != "("), short
        )
        for piece in [short, *re.split(r"[:;,] |\. ", short), *re.findall(r"\(([^()]*)\)", text)]:
            header = read_header(piece.strip(" ."))
            if header is None or header.problem or header.quantity not in _RESULTS or header.coverage:
                continue
            is_whole = header.unit or header.quantity in FRACTIONS
            if is_whole and len(POWER.findall(piece)) == len(POWER.findall(text)):
                is_solubility = "solubilit" in text.casefold() and header.quantity in AMOUNTS
                name = "solute" if is_solubility else header.component
                return replace(header, component=name, conditions=(), solvent=None, name_only=False, phase=None)
    unit = reader.unit_for(Header("solubility"))
    letter = "y" if "y" in reader.units else "solubility"
    return with_unit(Header(letter, "solute"), unit) if unit else None


def _with_solvents(table: Table, columns: list[Column], hints: Hints) -> list[Column]:
    """'x(ethanol)' and 'x(water)' are solubilities in those solvents, if the solute is another and has no column."""
    amounts = [each for each in columns if each.meaning.quantity in AMOUNTS and not each.meaning.coverage]
    solute = hints.solute or solute_and_solvent(table.titles)[0]
    names = [each.meaning.component for each in amounts]
    if not names or not all(isinstance(name, str) and name not in ("solute", "solvent", "cosolvent") for name in names):
        return columns
    if len({(each.meaning.quantity, each.meaning.phase) for each in amounts}) > 1 or table.find("solvent"):
        return columns
    texts = [str(name) for name in names]
    has_solute = solute is not None or bool(table.find("solute"))
    solutes = {row.cell(each.position) for each in table.find("solute") for row in table.rows} | {solute}
    if not has_solute or any(name and find(name, texts) for name in solutes) or hints.kind not in (None, "solubility"):
        return columns
    if amounts[0].meaning.quantity in FRACTIONS:
        # They may also be the composition of a solvent, beside a solubility whose header is not understood.
        unread = [each for each in columns if each.header is None and not COUNTER.fullmatch(each.text)]
        if len(set(texts)) < 2 or any(is_number(table.rows[0].cell(each.position)) for each in unread):
            return columns
    if not any(map(looks_like_solvent, texts)):
        return columns
    return [
        replace(each, header=replace(each.meaning, component="solute", solvent=name, name_only=False))
        if each.meaning.quantity in AMOUNTS and isinstance(name := each.meaning.component, str)
        else each
        for each in columns
    ]


def whole_unit(column: Column, of: str | None) -> Column:
    header, place = column.meaning, f"the column {column.text!r}"
    if header.quantity not in MEASURED:
        return column
    if header.problem:
        advice = "" if "contradicts" in header.problem else f"; say what it holds with columns={{{column.text!r}: ...}}"
        raise InputError(f"{place}: {header.problem}{advice}")
    unit = header.unit
    if header.quantity not in AMOUNTS:
        if unit and unit.dimension not in _DIMENSIONS[header.quantity]:
            raise InputError(
                f"{place}: the unit is not one of {describe(Header(header.quantity))}; correct it with columns="
            )
        if unit is None and header.quantity in ("hE", "density", "cp", "speed"):
            raise no_unit(column)
        return column
    if header.quantity in FRACTIONS:
        dimension = "mass/mass" if header.quantity == "w" else "mole/mole"
        if unit is None or unit.dimension == "fraction" or unit.dimension == "ppm" and header.quantity == "w":
            unit = Unit(dimension, unit.scale if unit else Decimal(1), of="solution")
        elif unit.dimension == "mass/mass" and header.quantity == "w":
            unit = unit._replace(of=unit.of or "solution")
    if unit is None:
        raise no_unit(column)
    if unit.dimension == "volume/volume":
        raise InputError(f"{place}: volume fractions are not read; convert them to mass or mole fractions")
    if unit.dimension not in _RATIOS:
        examples = "'mol ppm' or 'wt ppm'" if unit.dimension == "ppm" else "'mol%', 'wt%' or 'mole fraction'"
        raise InputError(
            f"{place}: does not say whether it counts moles or mass; give units={{{column.text!r}: ...}}, as {examples}"
        )
    if unit.of is None and of is None:
        below = unit.dimension.partition("/")[2]
        raise InputError(
            f"{place}: does not say whether that is a {below} of solvent or of solution; "
            "give of='solvent' or of='solution'"
        )
    return replace(column, header=replace(header, unit=unit._replace(of=unit.of or of)))


def lacks_unit(table: Table, column: Column) -> bool:
    """A temperature or a pressure may have its unit in each cell."""
    return column.meaning.unit is None and any(is_number(row.cell(column.position)) for row in table.rows)


def no_unit(column: Column) -> InputError:
    quantity = column.meaning.quantity
    key, example = (quantity, _EXAMPLES[quantity]) if quantity in _EXAMPLES else (column.text, "mole fraction")
    return InputError(f"the column {column.text!r}: has no unit; give one, as in units={{{key!r}: {example!r}}}")


def _paired(column: Column, columns: list[Column], values: dict[int, Column]) -> Column | None:
    """An uncertainty belongs to the column that it names, or else to the one on its left."""
    own = column.meaning
    if own.quantity == "values":
        left = [each for each in columns if each.position < column.position and not each.meaning.coverage]
        matching = [values[left[-1].position]] if left and left[-1].position in values else []
    else:
        matching = [
            each
            for each in values.values()
            if each.meaning.quantity == own.quantity
            or {each.meaning.quantity, own.quantity} <= {"x", "y"}
            and not any(other.meaning.quantity == own.quantity for other in values.values())
        ]
        for name in ("component", "phase", "conditions", "solvent", "share"):
            if getattr(own, name):
                matching = [
                    each
                    for each in matching
                    if str(getattr(each.meaning, name)).casefold() == str(getattr(own, name)).casefold()
                ]
        if len(matching) > 1:
            left = sorted(
                (each for each in matching if each.position < column.position), key=lambda each: each.position
            )
            solutes = [
                each for each in matching if each.meaning.component in (None, "solute") and not each.meaning.conditions
            ]
            matching = solutes if len(solutes) == 1 else left[-1:]
    if not matching or matching[0].meaning.quantity not in MEASURED:
        return None
    target = matching[0].meaning
    if target.logarithm and (own.quantity != "values" or own.unit or own.relative):
        return None
    unit, relative = own.unit, own.relative
    if unit and unit.dimension == "fraction" and unit.scale != 1:
        relative = relative or not (target.unit and target.unit.scale == unit.scale and target.quantity in AMOUNTS)
    elif unit and unit.dimension != "fraction" and (target.unit is None or unit.dimension != target.unit.dimension):
        return None
    elif not relative and (unit is None or unit.dimension == "fraction"):
        unit = target.unit
    header = replace(
        target, unit=unit, power=own.power, coverage=own.coverage, relative=relative, special=own.quantity == "values"
    )
    return replace(column, header=header, belongs_to=matching[0].position)
