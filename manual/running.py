"""Running the examples of a page, in order and in one namespace."""

import contextlib
import io
import re
import shlex
import warnings
from pathlib import Path

import matplotlib
from matplotlib import pyplot

import jaxthermo as jt
from jaxthermo.cli import main
from manual.pages import Example, examples

CUT = "...\n"  # as the last line of an output, it stands for the rest


def run_page(page: Path, folder: Path) -> list[str]:
    """What each example prints, cut as it is on the page. Its files and pictures are left in `folder`."""
    matplotlib.use("agg")
    namespace: dict[str, object] = {"__name__": "manual"}
    with contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("error", jt.JaxthermoWarning)
        warnings.simplefilter("ignore", jt.FitWarning)  # a result prints its own
        try:
            return [_cut(_run(example, namespace, page.name), example.output) for example in examples(page)]
        finally:
            pyplot.close("all")
            jt.configure(cache=False)


def _run(example: Example, namespace: dict[str, object], name: str) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if example.title:
            Path(example.title).write_text(example.source, encoding="utf-8")
        elif example.language == "python":
            exec(compile(example.source, name, "exec"), namespace)
        elif example.language == "sh":
            with contextlib.redirect_stderr(printed):
                _run_commands(example.source)
        else:
            raise ValueError(f"{name} has a block of {example.language} that is neither code, a file nor an output")
    return "".join(f"{line.rstrip()}\n" for line in printed.getvalue().strip("\n").splitlines())


def _run_commands(text: str) -> None:
    if text.startswith("python3 -m venv"):  # .ci/run runs these, each in a new environment
        return
    for command in re.split(r"(?<!\\)\n", text.strip()):
        program, *arguments = shlex.split(command.replace("\\\n", " "))
        if program != "jaxthermo" or main(arguments) != 0:
            raise RuntimeError(f"{command} has failed")


def _cut(printed: str, shown: str) -> str:
    if not shown.endswith("\n" + CUT):
        return printed
    return "".join(printed.splitlines(keepends=True)[: shown.count("\n") - 1]) + CUT
