"""The text of a table whose encoding is not stated."""

import codecs
import re

from jaxthermo.io.files import decode, marked_encoding
from jaxthermo.io.notes import Notes

_ADVICE = "save it as UTF-8 CSV, or give encoding="
_WESTERN = ("cp1252", "cp850", "mac_roman")
_OTHERS = ("cp1251", "cp1250", "cp1253", "cp866", "koi8_r", "gb18030", "cp932", "cp949", "big5")
_SYMBOLS = re.compile(r"℃|°\s?[CFK]|\d\s?±\s?\d|[×·]\s?10|µ[gmM]|m³")
_SURE_SYMBOLS = re.compile(r"℃|°\s?[CFKcfk]\b|[\d\s(]±[\d\s)]|[×·]\s?10|(?<!\w)µ(?:g|m|M|mol|L)\b|(?<!\w)[cd]?m³(?!\w)")
_SAMPLE = 200_000
_WORD_LENGTH = 20


def decode_table(content: bytes, encoding: str | None, notes: Notes) -> str:
    code_page = None
    if encoding is None and not marked_encoding(content) and not content.startswith(codecs.BOM_UTF8):
        encoding = _wide_encoding(content) or (code_page := _code_page(content))
        if encoding:
            notes.add(f"the text is taken as {encoding}; if a name looks wrong, give encoding=")
    text = decode(content, encoding, _ADVICE).rstrip("\x1a")  # the end-of-file mark of DOS
    if code_page and (word := _doubtful_word(text)):
        notes.caution(
            f"the text is not UTF-8, and {code_page} is a guess that may garble words such as {word!r}; "
            "give encoding=, as 'cp1252' (Western), 'cp1250' (Central European), 'cp1251' (Cyrillic) or 'gbk' (Chinese)"
        )
    return text


def _doubtful_word(text: str) -> str | None:
    """The first with a character that depends on the code page, other than a unit's symbol in its usual place."""
    for match in re.finditer(r"[^\x00-\x7f]", text):
        start = max(match.start() - _WORD_LENGTH, 0)
        nearby, place = text[start : match.end() + _WORD_LENGTH], match.start() - start
        if not any(symbol.start() <= place < symbol.end() for symbol in _SURE_SYMBOLS.finditer(nearby)):
            return re.split(r"[ \t\r\n,;|]", nearby[:place])[-1] + re.split(r"[ \t\r\n,;|]", nearby[place:])[0]
    return None


def _wide_encoding(content: bytes) -> str | None:
    even, odd = (content[start:2000:2] for start in (0, 1))
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _code_page(content: bytes) -> str | None:
    """Digits are the same in every code page, so a wrong choice can spoil a name but no number."""
    try:
        content.decode("utf-8")
        return None
    except UnicodeDecodeError as error:
        if b"\0" in content or error.reason == "unexpected end of data" and error.start < len(content) - 1:
            return None
        sample = content[max(0, error.start - 2000) : error.start + _SAMPLE]
    texts = {name: sample.decode(name, "replace") for name in (*_WESTERN, *_OTHERS)}
    counts = {name: len(_SYMBOLS.findall(text)) for name, text in texts.items()}
    best = max(texts, key=lambda name: ("\ufffd" not in texts[name], counts[name]))
    # Statistics fail on the few accents of a Western table, and work on whole words of another script.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(content, cp_isolation=[name for name in texts if counts[name] >= counts[best]]).best()
    return match.encoding if match else best
