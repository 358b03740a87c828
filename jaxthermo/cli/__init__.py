"""The command line: a thin shell over the API, one file a command."""

import argparse
import sys
import warnings
from collections.abc import Sequence

from jaxthermo.cli import check, compare, example, fit, predict, screen
from jaxthermo.cli.console import BAD_INPUT, INTERRUPTED, Parser, say
from jaxthermo.numerics import FitWarning, InputError, diverted
from jaxthermo.numerics.runtime import configure
from jaxthermo.version import __version__


def main(argv: Sequence[str] | None = None) -> int:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser().parse_args(argv)
        configure(cache=True)
        warnings.filterwarnings("ignore", ".*compilation cache")  # a cache that fails costs only time
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # of a name in a figure
        # The printed result holds the warnings of a fit.
        with diverted(to=lambda message: say("warning", message)), diverted(FitWarning):
            return arguments.run(arguments)
    except InputError as error:
        say("error", error)
        return BAD_INPUT
    except KeyboardInterrupt:
        say("error", "interrupted")
        return INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = Parser(prog="jaxthermo", description="Fit thermodynamic models to measurements.")
    parser.add_argument("--version", action="version", version=f"jaxthermo {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    modules = example, fit, predict, check, compare, screen  # in the order in which their examples build on each other
    for module in modules:
        module.add_to(commands)
    for module, command in zip(modules, commands.choices.values(), strict=True):
        command.show_examples(module.EXAMPLES)
    parser.show_examples(module.EXAMPLES[0] for module in modules)
    return parser
