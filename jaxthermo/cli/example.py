"""`jaxthermo example`: write out a bundled study."""

import argparse
from pathlib import Path

from jaxthermo.cli.console import Commands
from jaxthermo.io.saving.examples import write_example

EXAMPLES = [
    ("Write a study and its data to the folder nabumetone, which the other examples use.", "example nabumetone"),
]


def add_to(commands: Commands) -> None:
    parser = commands.add_parser("example", help="write out a bundled study with its data")
    parser.add_argument("name", metavar="NAME", help="salbutamol, nabumetone or ketoprofen")
    parser.add_argument("folder", type=Path, nargs="?", metavar="DIR", help="default: NAME")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    folder = arguments.folder or Path(arguments.name)
    print(f"Wrote {', '.join(map(str, write_example(arguments.name, folder)))}")
    print(f"Run it with: jaxthermo fit {folder / 'study.toml'}")
    return 0
