"""What a table holds beside what is read. Whatever is not known to leave the numbers' meaning alone gives a warning."""

import functools
import re
from collections.abc import Collection, Sequence

from jaxthermo.io.captions import LONGEST
from jaxthermo.io.notes import Notes
from jaxthermo.io.numerals import plain_symbols
from jaxthermo.io.stated_solvent import stated_solvent
from jaxthermo.io.table import Table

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
    rf"(?<![\w.])(?:{_NUMBER} ?(?:(?:mole?|wt|mass|vol)?\.? ?%|m?mol ?[/·] ?\w+|(?-i:m?M\b)|[mk]?g/\w+)"
    rf"|{_NUMBER} ?: ?{_NUMBER})"
    rf"|\b[xyw]\w? ?= ?{_NUMBER}|\bpH\b|buffer|saline|brine|\bgauge\b"
    r"|\b(?:ln|log10|logarithms?)\b|\blog ?\(?(?:[xywsc]\b|solub)"
    r"|\b(?:calculated|predicted|estimated|extrapolated|smoothed|metastable|supersaturated)\b|volume fraction"
    r"|\b(?:mono|di|hemi|tri)?hydrate\b|\bsolvate\b|\bamorphous\b|\b(?:form|polymorph) (?-i:[IVA-D]+|[αβγ])\b",
    re.IGNORECASE,
)
_MANY_SOLVENTS = re.compile(r"(?i)\b(?:solvents|mole|mass)\b|[^s]s$")
_UNUSED = "is not used, and may change what the numbers mean; if it does, state it in a column or leave those rows out"
_OF_QUALITY = re.compile(r"(?i)uncertaint|puri|accura|precis|deviation|error|confidence|\b(?:u\w?|r?sd|a?ard)\b|±")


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
        for phrase in (*used, *names):
            text = re.sub(rf"(?i)(?<!\w){re.escape(phrase)}(?!\w)", " ", text)
        if found := _phrases_in(text):
            notes.caution(f"{found[0]!r} in {line!r:.90} {_UNUSED}")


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
    clauses = [clause for clause in re.split(r"[;.] ", text[:LONGEST]) if not _OF_QUALITY.search(clause)]
    return [match[0] for clause in clauses for match in _PHRASES.finditer(clause)]
