"""What the commands say, and the codes with which they end."""

import argparse
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NoReturn, TypeAlias

from jaxthermo.numerics import InputError

BAD_INPUT, NOT_SOLVED, INTERRUPTED = 2, 1, 130
Commands: TypeAlias = "argparse._SubParsersAction[Parser]"
_EXAMPLES = "examples:"


class _Formatter(argparse.HelpFormatter):
    """Wraps prose, and leaves the lines of the examples whole, so that they can be copied."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        return text if text.startswith(_EXAMPLES) else super()._fill_text(text, width, indent)


class Parser(argparse.ArgumentParser):
    def show_examples(self, examples: Iterable[tuple[str, str]]) -> None:
        """End the help with them. Each is what it does, and the arguments that do it."""
        self.formatter_class = _Formatter
        self.epilog = "\n".join([_EXAMPLES, *(f"  # {purpose}\n  jaxthermo {line}" for purpose, line in examples)])

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def say(kind: str, message: object) -> None:
    print(f"jaxthermo: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def tell_reading(notes: Mapping[Path, list[str]]) -> None:
    for path, lines in notes.items():
        print(f"Read {path}:", *(f"  {line}" for line in lines if not line.startswith("warning: ")), "", sep="\n")
        for line in (line for line in lines if line.startswith("warning: ")):
            say("warning", f"{path}: {line.removeprefix('warning: ')}")
