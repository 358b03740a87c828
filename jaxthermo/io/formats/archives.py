"""The members of a zipped workbook, read a piece at a time."""

import functools
import zipfile
from collections.abc import Iterator

from jaxthermo.io.formats.safe_xml import parse_xml

_CHUNK_BYTES = 1 << 20


class XmlTarget:
    """Receives the events of the parser, and ignores those that a subclass does not take."""

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def end(self, tag: str) -> None:
        """An element closes."""

    def data(self, text: str) -> None:
        """A piece of text."""

    def close(self) -> None:
        """The document ends."""


def chunks_of(archive: zipfile.ZipFile, member: str | zipfile.ZipInfo) -> Iterator[bytes]:
    """Reading to the end checks the stated size and the checksum."""
    with archive.open(member) as file:
        yield from iter(functools.partial(file.read, _CHUNK_BYTES), b"")


def parse_member(archive: zipfile.ZipFile, member: str | zipfile.ZipInfo, target: XmlTarget) -> None:
    parse_xml(chunks_of(archive, member), target)
