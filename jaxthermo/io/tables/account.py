"""What a table holds beside what is read.

An unread column gives a warning unless it is known to be harmless. Prose cannot be held to that, so a title, footnote
or remark gives one if it has an amount, a scale, a unit or a word of the kinds listed here that the reader did not use.
"""

import functools
import re
from collections.abc import Collection, Iterator, Sequence

from jaxthermo.io.assembly.substances import find, is_known
from jaxthermo.io.notation.captions import LONGEST
from jaxthermo.io.notation.headers import AMOUNTS
from jaxthermo.io.notation.numerals import plain_symbols
from jaxthermo.io.notation.written_units import read_unit
from jaxthermo.io.notes import Notes
from jaxthermo.io.tables.stated_solvent import stated_solvent
from jaxthermo.io.tables.table import Table

STATISTIC = re.compile(
    r"(?i)\b(?:a?a?r?d|r?sd|cv|dev\w*|err\w*|diff\w*|purity|yield|recovery|residual|d[xywpt])(?![a-z])|δ"
)
COUNTER = re.compile(
    r"#|(?:id|no|nr|n|run|index|row|point|table|exp|sample|block)\W*(?:no\.?|number|id)?", re.IGNORECASE
)
REMARK = re.compile(r"(?i)note|comment|remark|status|state|method|\bid\b|run|date|operator|sample|bemerk|colou?r")
_DESCRIPTION = re.compile(
    r"(?i)smiles|inchi|formula|\b(?:cas|cid|year|journal|title|url|fda|analyst|replicates?)\b|molar mass|mol\w* w\w*t"
    r"|melting|fusion|critical|acentric|antoine|isotherm|isobar|c?m\^?3 ?/ ?mol|\([1-9]\)$"
    r"|^(?:[tpv] ?(?:c|m|b|fus)|mw?|omega|ω|d?h ?(?:m|fus))\b"
)
_NUMBER = r"\d+(?:[.,]\d+)?"
# What in a title or a footnote would change the meaning of the numbers.
_PHRASES = re.compile(
    rf"(?<![\w.])(?:{_NUMBER} ?(?:(?:mole?|wt|mass|vol)?\.? ?%|m?mol ?[/·] ?\w+|(?-i:m?M\b)|[mk]?g/(?!mol)\w+)"
    rf"|{_NUMBER} ?: ?{_NUMBER})"
    rf"|\b[xyw]\w? ?= ?{_NUMBER}|\bpH\b|buffer|saline|brine|\bgauge\b"
    r"|\b(?:ln|log10|logarithms?)\b|\blog ?\(?(?:[xywsc]\b|solub)"
    r"|\b(?:calculated|predicted|estimated|extrapolated|smoothed|metastable|supersaturated)\b|volume fraction"
    r"|\b(?:mono|di|hemi|tri)?hydrate\b|\bsolvate\b|\bamorphous\b|\b(?:form|polymorph) (?-i:[IVA-D]+|[αβγ])\b",
    re.IGNORECASE,
)
_MANY_SOLVENTS = re.compile(r"(?i)\b(?:solvents|mole|mass)\b|[^s]s$")
_SCALE = re.compile(r"(?i)10 ?\^ ?[+-]?\d+(?! ?(?:[kM]?Pa|bar))|(?:multiplied|divided|scaled) by|[×*] ?10+\b")
_AMOUNT_UNIT = re.compile(
    r"(?i)(?:mole?|mass|weight) fraction|(?:mole?|wt|mass) ?%|\bppm\b|\bm?(?:g|mol)/(?:100 )?(?:kg|g|m?L)\b"
)
_X_BY_MASS = re.compile(
    r"(?i)(?:mass|weight) fraction solubilit\w+|\b[xy]\d?(?: is| denotes| =|,|:) (?:the )?(?:mass|weight) fraction"
)
_UNUSED = "is not used, and may change what the numbers mean; if it does, state it in a column or leave those rows out"
# From a word such as 'uncertainty' to the end of its clause, with the words and the percentage that lead up to it.
_OF_QUALITY = re.compile(
    rf"(?i)(?:(?:{_NUMBER} ?(?:mole?|wt|mass)?\.? ?%|\b(?:(?:mass|mole|weight) fraction|relative|standard|expanded"
    r"|combined|estimated|calculated|level of)) ?){0,4}"
    r"(?:uncertaint|(?:im)?puri|accura|precis|deviation|error|confidence|\b(?:u\w?|r?sd|a?ard)\b|±).*?(?=[;.] |$)"
)


def is_harmless(header: str) -> bool:
    """Whether an unread column only counts, describes or comments."""
    text = plain_symbols(header[:LONGEST]).replace("_", " ")
    return any(pattern.search(text) for pattern in (STATISTIC, REMARK, _DESCRIPTION)) or bool(COUNTER.fullmatch(text))


def account_for_text(table: Table, names: Sequence[str], notes: Notes) -> None:
    """`names` are those of the table's components, which account for their own words."""
    solvent, headers = stated_solvent(table.titles), [each.meaning for each in table.columns]
    used = [*filter(None, [solvent.text, solvent.cosolvent])] if solvent.names else []
    used += ["ln", "log10", "logarithms", "logarithm", "log"] if any(each.logarithm for each in headers) else []
    used += ["calculated", "predicted"] if table.has_calculated else []
    is_named = table.find("solvent", "system") or len(names) > 1 or any(each.solvent for each in headers)
    if solvent.text and not (solvent.names or is_named or _MANY_SOLVENTS.search(solvent.text)):
        notes.caution(f"the solvent of the title, {solvent.text!r:.60}, is not understood; solvent= can name it")
    for line in (*table.titles, *table.footnotes):
        text = plain_symbols(line[:LONGEST])
        for phrase in [each for each in (*used, *names) if each.casefold() in text.casefold()]:
            text = re.sub(rf"(?i)(?<!\w){re.escape(phrase)}(?!\w)", " ", text)
        others = _other_solvents(text, names) if line in table.footnotes else []
        if found := [*_phrases_in(text), *_other_units(text, table), *others]:
            notes.caution(f"{found[0]!r} in {line!r:.90} {_UNUSED}")


def _other_units(text: str, table: Table) -> Iterator[str]:
    """A scale or a unit of the text that no column of amounts has."""
    amounts = [each.meaning for each in table.find(*AMOUNTS)]
    units = [each.unit for each in amounts if each.unit]
    if not amounts:
        return
    text, powers = _OF_QUALITY.sub(" ", text), {abs(each.meaning.power) for each in table.columns}
    stated_powers = {int(digits) for digits in re.findall(r"10 ?\^ ?[+-]?(\d{1,3})(?!\d| ?(?:[kM]?Pa|bar))", text)}
    if (scale := _SCALE.search(text)) and not (any(powers) and stated_powers <= powers):
        yield scale[0]
    for match in _AMOUNT_UNIT.finditer(text):
        if (stated := read_unit(match[0])) and not any(
            stated.dimension in (each.dimension, "ppm") and (stated.scale in (1, each.scale)) for each in units
        ):
            yield match[0]
    if (by_mass := _X_BY_MASS.search(text)) and any(each.quantity in "xy" and not each.solute_free for each in amounts):
        yield by_mass[0]


def _other_solvents(text: str, names: Sequence[str]) -> list[str]:
    words = re.findall(r"\bin (?:pure )?([\w,-]+\w(?: acetate)?)", text)
    return [word for word in words if is_known(word) and not find(word, names)]


def account_for_cells(table: Table, solvents: Collection[str], notes: Notes) -> None:
    """A remark beside a row, or the name of a solvent, may hold what a title can."""
    for name in sorted(filter(_PHRASES.search, solvents)):
        notes.caution(
            f"{name!r:.60} is taken as the name of a pure solvent; a mixture needs a column of its composition"
        )
    for column in table.columns:
        if column.header is None and REMARK.search(column.text):
            rows = [row for row in table.rows if _phrases_in(row.cell(column.position))]
            if rows:
                notes.caution(
                    f"{table.places(rows)}: {rows[0].cell(column.position)!r:.60} in {column.text!r} {_UNUSED}"
                )


@functools.lru_cache(maxsize=1024)
def _phrases_in(text: str) -> list[str]:
    return [match[0] for match in _PHRASES.finditer(_OF_QUALITY.sub(" ", text[:LONGEST]))]
