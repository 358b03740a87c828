"""The cells of a table whose columns are set apart by spaces."""

import bisect
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from jaxthermo.io import limits
from jaxthermo.io.formats.grid import Row, clean
from jaxthermo.io.notation.numerals import is_missing, is_number, plain_symbols
from jaxthermo.io.notation.written_units import POWER, read_unit

_WORD = re.compile(r'"[^"]{0,200}"|(?:\([^()]{0,80}\)|\[[^\[\]]{0,80}\]|[^ \n])+')
_JOINS_NUMBER = re.compile(r"[eE][-+−]?\d+$|±|\+/-|[×·*]|x(?:10|$)")
_HEADER_TAIL = re.compile(r"[(\[/×*·=^]|(?:I|II|in|of|at|exp|calc|aq|org|fraction)$", re.IGNORECASE)


class _Word(NamedTuple):
    start: int
    end: int
    text: str


def split_at_spaces(lines: Sequence[str], is_header: Callable[[str], bool]) -> list[Row]:
    """A full row is read in order. In any other, a cell belongs to the header above it, if the columns are aligned."""
    sections: list[tuple[list[_Word], list[tuple[int, str]]]] = [([], [])]
    merit, has_data = 0, False
    for number, written in enumerate(lines, start=1):
        line = written.expandtabs().rstrip()
        if not line:
            continue
        limits.require_at_most(len(line), 100 * limits.COLUMNS, "characters in a line")
        if not all(map(is_number, line.split())):
            words = _header_words(line, is_header)
            count = sum(is_header(word.text) for word in words)
            is_prose = count * 3 < len(words) and "  " not in line.strip()
            if len(words) > 1 and not is_prose and (count > 1 and count >= merit if has_data else count > merit):
                sections.append((words, []))
                merit, has_data = count, False
                sections[-1][1].append((number, ""))
                continue
        has_data = has_data or merit > 0 and sum(map(is_number, line.split())) > 1
        sections[-1][1].append((number, line))
    # Lines above the first header may hold the upper part of it.
    sections[0] = (sections[1][0] if len(sections) > 1 else [], sections[0][1])
    return [row for header, body in sections for row in _rows(header, body)]


def _rows(header: list[_Word], body: list[tuple[int, str]]) -> list[Row]:
    limits.check_extent(len(body), len(header))
    split = [(number, line, _cell_words(line) if line else header) for number, line in body]
    if not header:
        return [Row(number, [word.text for word in words]) for number, _, words in split]
    edges = [(left.end + right.start) / 2 for left, right in zip(header, header[1:], strict=False)]
    full = [words for _, _, words in split if len(words) == len(header) and any(is_number(w.text) for w in words)]
    if full:
        pairs = [(max(w[i].end for w in full), min(w[i + 1].start for w in full)) for i in range(len(edges))]
        is_aligned = all(left <= right for left, right in pairs)
        edges = [(left + right) / 2 for left, right in pairs] if is_aligned else edges
    rows = []
    for number, line, words in split:
        numbers = sum(is_number(word.text) for word in words)
        is_sentence = "  " not in line and len(re.findall(r"[^\W\d]{2,}", line)) > 2 and not is_number(words[0].text)
        if is_sentence and (len(words) != len(header) or numbers <= len(header) / 2):
            rows.append(Row(number, [line.strip()]))
            continue
        if line and not numbers and len(words) != len(header):
            finer = _words(line)
            words = (
                finer if len(finer) == len(header) and all(read_unit(w.text.strip("()[]")) for w in finer) else words
            )
        cells = [""] * len(header)
        places = [bisect.bisect(edges, (word.start + word.end) / 2) for word in words]
        for place, word in zip(places, words, strict=True):
            # Two spaces, so that two numbers which fall into one cell are not read as one.
            cells[place] += ("  " if is_number(cells[place]) else " ") * bool(cells[place]) + word.text
        crowded = [place for place, after in zip(places, places[1:], strict=False) if place == after]
        has_long_text = crowded and not any(is_number(cells[place].split()[0]) for place in crowded)
        if len(words) == len(header) and not (has_long_text and numbers):
            cells = [word.text for word in words]
        elif "  " not in line and not has_long_text or crowded and numbers and not has_long_text:
            cells = [word.text for word in words] if numbers > 1 else [line.strip()]
        rows.append(Row(number, cells))
    return rows


def _words(line: str) -> list[_Word]:
    return [_Word(match.start(), match.end(), clean(match[0].strip('"'))) for match in _WORD.finditer(line)]


def _joined(words: list[_Word], belong_together: Callable[[str, str], bool]) -> list[_Word]:
    joined: list[_Word] = []
    for previous, word in zip([None, *words], words, strict=False):
        if previous and word.start - previous.end == 1 and belong_together(previous.text, word.text):
            joined[-1] = _Word(joined[-1].start, word.end, f"{joined[-1].text} {word.text}")
        else:
            joined.append(word)
    return joined


def _cell_words(line: str) -> list[_Word]:
    def belong_together(left: str, right: str) -> bool:
        if _JOINS_NUMBER.match(right) or left.endswith(("±", "+/-", "×", "·", "=")) or left == "x" or right == "=":
            return True
        if is_number(left):
            unit = read_unit(right)
            return unit is not None and unit.dimension in ("T", "p") and len(right) > 1 or right == "K"
        is_exponent = left[:1] in "Ee" and is_number("1" + left)
        return not (is_number(right) or is_missing(left) or is_missing(right) or "±" in left or is_exponent)

    return _joined(_words(line), belong_together)


def _header_words(line: str, is_header: Callable[[str], bool]) -> list[_Word]:
    def belong_together(left: str, right: str) -> bool:
        if _HEADER_TAIL.match(right) or left.endswith((",", "/", "=", "×", "*")) or left in ("in", "of", "at", "U95"):
            return True
        is_unit = read_unit(right) is not None and not POWER.match(plain_symbols(right))
        return is_unit or POWER.fullmatch(plain_symbols(left)) is not None or left.casefold() in ("component", "ln")

    words: list[_Word] = []
    for chunk in _joined(_words(line), lambda left, right: True):
        pieces = _joined(_words(" " * chunk.start + line[chunk.start : chunk.end]), belong_together)
        recognised = sum(is_header(piece.text) for piece in pieces)
        is_several = recognised > 1 and (recognised == len(pieces) or not is_header(chunk.text))
        words += pieces if is_several or "  " not in line.strip() and recognised else [chunk]
    return words
