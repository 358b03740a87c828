"""`help()` answers for every public name, in one convention, and its examples run."""

import doctest
import inspect
import re

import jax.numpy as jnp
import numpy as np
import pytest

import jaxthermo as jt

UNITS = {"T": r"\bK\b", "p": r"\bPa\b"}


def public():
    things = {name: getattr(jt, name) for name in jt.__all__}
    for name, module in list(things.items()):
        if inspect.ismodule(module):
            things |= {f"{name}.{each}": getattr(module, each) for each in module.__all__}
    for name, thing in things.items():
        if inspect.isclass(thing):
            for member, method in inspect.getmembers(thing, callable):
                own = getattr(method, "__module__", None) or ""
                if member[0] != "_" and own.startswith("jaxthermo") and not inspect.isclass(method):
                    yield f"{name}.{member}", method, described(thing, member)
        if callable(thing):
            yield name, thing, inspect.cleandoc(thing.__doc__ or "")


def described(kind, member):
    """A method that overrides another is described by that one."""
    texts = [getattr(base, member).__doc__ for base in kind.__mro__ if member in vars(base)]
    return inspect.cleandoc(next(filter(None, texts[::-1]), ""))


def section(text, title):
    body = re.search(rf"(?ms)^{title}:\n(.*?)(?=^\S|\Z)", text)
    return body[1] if body else ""


def faults(thing, text):
    if not text:
        yield "no docstring"
    is_class = inspect.isclass(thing)
    if is_class and (section(text, "Attributes") and not section(text, "Args") or issubclass(thing, Exception | int)):
        return
    signature = inspect.signature(thing)
    entries = dict(re.findall(r"(?ms)^    \**(\w+): (.*?)(?=^    \S|\Z)", section(text, "Args")))
    if set(entries) != set(signature.parameters) - {"self"}:
        yield f"Args has {list(entries)}"
    yield from (f"no unit of {name}" for name, unit in UNITS.items() if not re.search(unit, entries.get(name, "K Pa")))
    if not is_class and signature.return_annotation is not None and not section(text, "Returns"):
        yield "no Returns"


def test_each_argument_and_result_is_explained():
    found = {thing: (name, list(faults(thing, text))) for name, thing, text in public()}
    assert len(found) > 150
    assert {name: own for name, own in found.values() if own} == {}


EXAMPLES = {text: name for name, _, text in public() if ">>>" in text}


@pytest.mark.parametrize("text", EXAMPLES, ids=EXAMPLES.values())
def test_the_example_runs(text):
    example = doctest.DocTestParser().get_doctest(text, {"jt": jt, "np": np, "jnp": jnp}, EXAMPLES[text], None, None)
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example).failed == 0
