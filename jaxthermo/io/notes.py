"""The account of how a file was read."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from jaxthermo.numerics import JaxthermoWarning, listing


@dataclass
class Notes:
    """Lines in order, each once. A caution is a line with the category under which `read_data` warns of it."""

    lines: dict[str, type[JaxthermoWarning] | None] = field(default_factory=dict)
    prefix: str = ""

    def add(self, line: str) -> None:
        self.lines.setdefault(self.prefix + line, None)

    def caution(self, line: str, category: type[JaxthermoWarning] = JaxthermoWarning) -> None:
        self.lines[self.prefix + line] = category

    def within(self, place: str) -> "Notes":
        return Notes(self.lines, f"{self.prefix}{place}: ") if place else self


def numbered(word: str, numbers: Iterable[int]) -> str:
    """Such as 'lines 3-7, 12'."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    plural = "s" if len(runs) > 1 or runs[0][0] < runs[0][1] else ""
    return f"{word}{plural} " + listing(f"{first}-{last}" if last > first else first for first, last in runs)
