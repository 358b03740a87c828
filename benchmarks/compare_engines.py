"""Every kernel that the tests use, on both engines and compiled for other processors. It takes about 25 minutes.

    python benchmarks/compare_engines.py [ARGUMENTS OF PYTEST ...]

Each kernel gets states from its first call, and copies of them with a 0, a NaN, an infinity or a trace of 1e-300. It is
also compiled for ARM and for AVX-512, which needs no such processor. Rows that differ are listed;
docs/reference/speed.md says which are known to.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pytest
from jax.interpreters import mlir

sys.path.insert(0, str(ROOT := Path(__file__).parents[1]))
from jaxthermo.engine import (
    runner,  # noqa: E402
    transformations,  # noqa: E402
)
from tests.engine import engines  # noqa: E402

TOLERANCE = 1e-6  # of the largest number of an output
ORDINARY = 12  # rows

_seen: dict[Any, list[np.ndarray] | None] = {}


def pytest_configure() -> None:
    run = runner.run

    def recording(kernel: Any, given: Any, plan: Any) -> Any:
        if kernel not in _seen and kernel.name != "test":
            _seen[kernel] = engines.with_awkward_rows(kernel, given, ORDINARY)
        return run(kernel, given, plan)

    def through_python(*arguments: Any, kernel: Any) -> Any:
        outline = transformations._outline(*arguments, kernel=kernel)
        return jax.pure_callback(
            lambda *given: engines.natively(kernel, list(map(np.asarray, given))), outline, *arguments
        )

    def lower(context: Any, *operands: Any, kernel: Any) -> Any:
        """Under jit the states are known only when the program runs."""
        if context.module_context.lowering_parameters.for_export or kernel.name == "test":
            return transformations._lower_for_cpu(context, *operands, kernel=kernel)
        kernel.compile(optimize=True)
        return mlir.lower_fun(through_python)(context, *operands, kernel=kernel)

    runner.run = recording
    mlir.register_lowering(transformations._rows, lower, platform="cpu")


@pytest.fixture(autouse=True)
def compare_new_kernels(request: Any) -> Iterator[None]:
    yield
    for kernel, rows in list(_seen.items()):
        path, _seen[kernel] = Path(os.environ["COMPARISONS"]) / kernel.key, None
        if rows is None or path.exists():
            continue
        path.touch()
        ours, theirs = engines.natively(kernel, rows), engines.on_xla(kernel, rows)
        unlike, largest = engines.differences(ours, theirs)
        for target in (engines.ARM, engines.AVX512):
            engines.compiled_for(kernel, target, optimize=target.arm)
        odd = [
            {
                "row": i,
                "given": [each[i].tolist() for each, flag in zip(rows, kernel.by_row, strict=True) if flag],
                "native": [each[i].tolist() for each in ours],
                "xla": [each[i].tolist() for each in theirs],
            }
            for i in np.flatnonzero(unlike | (largest > TOLERANCE)).tolist()
        ]
        facts = {"rows": len(largest), "ordinary": largest[:ORDINARY].max(), "odd": odd}
        path.write_text(json.dumps({"kernel": kernel.name, "test": request.node.nodeid} | facts))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = os.environ.setdefault("COMPARISONS", scratch)
        command = [sys.executable, "-m", "pytest", "-q", "-p", "benchmarks.compare_engines", *sys.argv[1:]]
        failed = subprocess.run([*command, "--ignore=tests/engine"], cwd=ROOT).returncode
        found = [json.loads(path.read_text()) for path in sorted(Path(folder).iterdir())]
    for each in found:
        for row in each["odd"]:
            print(each["kernel"], "of", each["test"], row)
    odd = sum(len(each["odd"]) for each in found)
    print(f"{len(found)} kernels, {sum(each['rows'] for each in found)} states, of which {odd} differ.")
    print(f"On the tests' own states the largest difference is {max(each['ordinary'] for each in found):.1e}.")
    sys.exit(failed or odd > 0)
