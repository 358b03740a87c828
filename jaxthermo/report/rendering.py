"""What all pages share: the templates, typeset mathematics and the versions."""

import functools
import platform
import re
from importlib import metadata, resources
from typing import TYPE_CHECKING

from jaxthermo.fitting.units import raised_powers
from jaxthermo.report.tables import cell_text
from jaxthermo.version import __version__

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: str, **contents: object) -> str:
    return _environment().get_template(template).render(**contents, versions=_versions())


@functools.cache
def mathml(latex: str, display: str = "inline") -> str:
    """Only for the package's own formulas: the result is not escaped, so no text of a user may reach it."""
    from latex2mathml.converter import convert

    markup = convert(latex, display=display).replace(' xmlns="http://www.w3.org/1998/Math/MathML"', "")
    # Browsers would set ln close against its neighbours, and a capital Greek letter in italics.
    markup = re.sub(r"<m[io]>(ln|log|exp)</m[io]>", r'<mo lspace="0.15em" rspace="0.15em">\1</mo>', markup)
    return re.sub(r"<mi>(&#x00(?:39[3-9A-F]|3A[0-9]);)</mi>", r'<mi mathvariant="normal">\1</mi>', markup)


def _versions() -> dict[str, str]:
    own = {"jaxthermo": __version__, "Python": platform.python_version()}
    return own | {name: metadata.version(name) for name in ("jax", "jaxlib", "numpy", "scipy")}


def _sentence(text: str) -> str:
    """A message may start with the name of a parameter or a substance, whose case must stay."""
    first = text.partition(" ")[0]
    return (text[0].upper() + text[1:] if first in ("the", "there", "only", "at", "no") else text) + "."


@functools.cache
def _environment() -> "Environment":
    import jinja2

    def read(name: str) -> str:
        return (resources.files("jaxthermo.report") / "templates" / name).read_text(encoding="utf-8")

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(read), autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"printed": cell_text, "mathml": mathml, "unit": raised_powers, "sentence": _sentence}
    environment.filters["words"] = re.compile("(?<=[a-z]{4})(?=[A-Z][a-z])").split  # where a class name may break
    return environment
