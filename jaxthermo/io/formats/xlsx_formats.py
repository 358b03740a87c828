"""The formats of the cells of an xlsx workbook, which the reader of its values does not give."""

import re
import zipfile

from jaxthermo.io.formats.archives import XmlTarget, parse_member
from jaxthermo.io.formats.cell_formats import Formats, Look, column_number, with_superscripts

REFERENCE = re.compile(r"([A-Za-z]{1,7})(\d{1,10})")
_BUILT_IN_CODES = {"9": "0%", "10": "0.00%"}
_TRUE = ("1", "true")


def xlsx_formats(archive: zipfile.ZipFile) -> dict[str, Formats]:
    """By the name of the sheet."""
    members, book, strings = {name.casefold(): name for name in archive.namelist()}, _Book(), _Text()
    for name in ("workbook.xml", "_rels/workbook.xml.rels", "styles.xml", "sharedstrings.xml"):
        if member := members.get(f"xl/{name}"):
            parse_member(archive, member, strings if name == "sharedstrings.xml" else book)
    found = {}
    for name, key in book.sheets.items():
        target = book.targets.get(key, "").casefold()
        if member := members.get(target.lstrip("/")) or members.get(f"xl/{target}"):
            parse_member(archive, member, sheet := _Sheet(book.looks, strings.strings))
            found[name] = sheet.formats
    return found


class _Book(XmlTarget):
    """The sheets, their files, and the styles."""

    def __init__(self) -> None:
        self.sheets: dict[str, str] = {}
        self.targets: dict[str, str] = {}
        self.looks: list[Look] = []
        self.struck_fonts: list[bool] = []
        self.codes, self.section = dict(_BUILT_IN_CODES), ""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in ("numFmts", "fonts", "cellXfs"):
            self.section = tag
        elif tag == "sheet":
            self.sheets[attributes.get("name", "")] = attributes.get("id", "")
        elif tag == "Relationship":
            self.targets[attributes.get("Id", "")] = attributes.get("Target", "")
        elif (self.section, tag) == ("numFmts", "numFmt"):
            self.codes[attributes.get("numFmtId", "")] = attributes.get("formatCode", "")
        elif (self.section, tag) == ("fonts", "font"):
            self.struck_fonts.append(False)
        elif (self.section, tag) == ("fonts", "strike"):
            self.struck_fonts[-1] = attributes.get("val", "1") in _TRUE
        elif (self.section, tag) == ("cellXfs", "xf"):
            font = int(attributes.get("fontId", 0))
            is_struck = any(self.struck_fonts[font : font + 1])
            self.looks.append(Look(self.codes.get(attributes.get("numFmtId", ""), ""), is_struck))

    def end(self, tag: str) -> None:
        if tag == self.section:
            self.section = ""


class _Text(XmlTarget):
    """Text in runs. Of the shared strings, those that have a format are kept, by their number."""

    def __init__(self) -> None:
        self.strings: dict[str, Look] = {}
        self.runs: list[tuple[str, bool]] = []
        self.count, self.tag = 0, ""
        self.is_raised = self.is_struck = self.is_phonetic = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.tag = tag
        if tag == "vertAlign":
            self.is_raised = attributes.get("val") == "superscript"
        elif tag == "strike":
            self.is_struck |= attributes.get("val", "1") in _TRUE
        elif tag == "rPh":
            self.is_phonetic = True

    def data(self, text: str) -> None:
        if self.tag == "t" and not self.is_phonetic:
            self.runs.append((text, self.is_raised))

    def end(self, tag: str) -> None:
        self.tag = ""
        if tag in ("r", "rPh"):
            self.is_raised = self.is_phonetic = False
        elif tag == "si":
            if any(look := self.take_text()):
                self.strings[str(self.count)] = look
            self.count += 1

    def take_text(self) -> Look:
        text = with_superscripts(self.runs) if any(is_raised for _, is_raised in self.runs) else None
        look, self.runs, self.is_struck = Look(is_struck=self.is_struck, text=text), [], False
        return look


class _Sheet(_Text):
    def __init__(self, looks: list[Look], strings: dict[str, Look]):
        super().__init__()
        self.looks, self.strings, self.formats = looks, strings, Formats()
        self.row = self.column = 0
        self.cell: dict[str, str] = {}
        self.value, self.has_formula = "", False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        super().start(tag, attributes)
        if tag == "c":
            self.cell, self.value, self.has_formula = attributes, "", False
            self.column += 1
            if match := REFERENCE.fullmatch(attributes.get("r", "")):
                self.row, self.column = int(match[2]), column_number(match[1])
        elif tag == "f":
            self.has_formula = True
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            if attributes.get("hidden") in _TRUE:
                self.formats.hidden_rows.append(range(self.row, self.row + 1))
        elif tag == "col" and attributes.get("hidden") in _TRUE:
            self.formats.hidden_columns.append(range(int(attributes["min"]), int(attributes["max"]) + 1))

    def data(self, text: str) -> None:
        if self.tag == "v":
            self.value += text
        super().data(text)

    def end(self, tag: str) -> None:
        super().end(tag)
        if tag != "c" or not (self.value or self.runs or self.has_formula):
            return
        kind, number = self.cell.get("t"), int(self.cell.get("s", 0))
        style = self.looks[number] if number < len(self.looks) else Look()
        own = self.strings.get(self.value.strip(), Look()) if kind == "s" else self.take_text()
        lacks_result = self.has_formula and not self.value and kind not in ("str", "inlineStr")
        text = self.value if kind == "e" else own.text
        self.formats.add(self.row, self.column, Look(style.code, style.is_struck or own.is_struck, text, lacks_result))
