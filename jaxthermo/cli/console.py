"""What the commands say, and the codes with which they end."""

import argparse
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import NoReturn, TypeAlias

from jaxthermo.numerics import InputError

BAD_INPUT, NOT_SOLVED, INTERRUPTED = 2, 1, 130
Commands: TypeAlias = "argparse._SubParsersAction[Parser]"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def say(kind: str, message: object) -> None:
    print(f"jaxthermo: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def tell_reading(notes: Mapping[Path, list[str]]) -> None:
    for path, lines in notes.items():
        print(f"Read {path}:", *(f"  {line}" for line in lines if not line.startswith("warning: ")), "", sep="\n")
        for line in (line for line in lines if line.startswith("warning: ")):
            say("warning", f"{path}: {line.removeprefix('warning: ')}")
