"""XML without entities and without deep nesting."""

from collections.abc import Iterable
from typing import Any

from jaxthermo.io import limits
from jaxthermo.numerics import InputError


class _Guard:
    """Passes the parser's events on, without namespaces."""

    def __init__(self, target: Any):
        self.target, self.depth = target, 0
        self.data, self.close = target.data, target.close

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        limits.require_at_most(self.depth, limits.NESTING, "levels of nesting")
        self.target.start(tag.rpartition("}")[2], {key.rpartition("}")[2]: text for key, text in attributes.items()})

    def end(self, tag: str) -> None:
        self.depth -= 1
        self.target.end(tag.rpartition("}")[2])


def parse_xml(chunks: Iterable[bytes | str], target: Any) -> Any:
    """Feed `target`, which has the methods of a `TreeBuilder`, and return what it closes with."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    parser = DefusedXMLParser(target=_Guard(target))
    try:
        for chunk in chunks:
            parser.feed(chunk)
        return parser.close()
    except DefusedXmlException:
        raise InputError("declares XML entities, which are refused") from None
    except InputError:
        raise
    except (ParseError, LookupError, ValueError) as error:
        raise InputError(f"is damaged or cut short: it is not well-formed XML ({error})") from None
