"""Run every Python block of a released manual, unchanged, against this checkout: released_manual.py [COMMIT]."""

import contextlib
import io
import re
import shlex
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import matplotlib

sys.path.insert(0, str(ROOT := Path(__file__).resolve().parents[1]))
from jaxthermo.cli import main  # noqa: E402


def git(*arguments):
    return subprocess.run(["git", "-C", ROOT, *arguments], check=True, capture_output=True, text=True).stdout


def run_page(text, name):
    namespace, count = {"__name__": "manual"}, 0
    for language, block in re.findall(r"(?ms)^```(\w*)\n(.*?)^```", text):
        if language == "python":
            exec(compile(block, name, "exec"), namespace)
            count += 1
        for command in map(shlex.split, re.split(r"\n| && ", block.strip()) if language == "sh" else ()):
            if Path(command[0]).name == "jaxthermo" and main(command[1:]):
                raise SystemExit(f"{name}: {' '.join(command)} has failed")
    return count


if __name__ == "__main__":
    matplotlib.use("agg")
    warnings.simplefilter("ignore")
    commit = sys.argv[1] if len(sys.argv) > 1 else "2af2c4a"
    for page in ["README.md", *git("ls-tree", "--name-only", commit, "docs/").split()]:
        if page.endswith(".md"):
            with (
                tempfile.TemporaryDirectory() as folder,
                contextlib.chdir(folder),
                contextlib.redirect_stdout(io.StringIO()),
            ):
                count = run_page(git("show", f"{commit}:{page}"), page)
            print(f"{page}: {count} blocks ran", flush=True)
