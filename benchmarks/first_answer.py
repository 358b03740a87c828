"""How long a new Python process takes to its first answer, with an empty cache and then with a warm one.

    python benchmarks/first_answer.py [JOB ...]

The unit is the time of `python -c "import jax, pandas"`. All options are the defaults, and times are medians.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time

REPEATS = 5

_SOLUBILITY_FIT = """
model = jt.PengRobinson(["CO2", "aspirin"], k={("CO2", "aspirin"): jt.LinearInT(0.0, 0.0)})
T, p = np.repeat([308.0, 318.0, 328.0], 4), np.tile([12e6, 16e6, 20e6, 24e6], 3)
x = 1e-5 * np.array([9, 13, 16, 17, 7, 15, 21, 25, 5, 16, 26, 34])
assert jt.fit(model, jt.SolubilityData("aspirin", T, p, x), ["k", "l"]).table.notna().all(axis=None)
"""
_FLASH = """
steps = np.linspace(0, 1, {count})
model = jt.PengRobinson(
    [jt.Component(str(s), Tc=190 + 450 * s**0.6, pc=4.6e6 - 2.6e6 * s, omega=0.01 + 0.5 * s) for s in steps]
)
assert int(jt.flash(model, 350.0, 1e6, np.full({count}, 1 / {count})).n_phases) == 2
"""
_VLE_FIT = """
x = np.linspace(0.05, 0.6, 12)
data = jt.VLEData(T=np.full(12, 313.15), p=17e6 * x - 8e6 * x**2, x=np.column_stack([x, 1 - x]))
assert jt.fit(jt.PengRobinson(["CO2", "ethanol"]), data, "k").table.notna().all(axis=None)
"""
JOBS = {
    "solubility": ("a Peng-Robinson solubility fit with its table", _SOLUBILITY_FIT),
    "flash": ("a flash of 5 components", _FLASH.format(count=5)),
    "vle": ("a Peng-Robinson VLE fit with its table", _VLE_FIT),
    "bubble": (
        "a bubble point of PC-SAFT ethanol + water",
        'assert jt.bubble_pressure(jt.PCSAFT(["ethanol", "water"]), 350.0, [0.4, 0.6]).stable',
    ),
    "large": ("a flash of 20 components", _FLASH.format(count=20)),
}


def seconds(program: str, cache: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", program], env=os.environ | {"XDG_CACHE_HOME": cache}, check=True)
    return time.perf_counter() - start


def measure(job: str) -> list[float]:
    """The unit, the first run and the second, by turns, so that a change in the machine's load affects all alike."""
    program, times = f"import numpy as np\nimport jaxthermo as jt\n{job}", []
    for _ in range(REPEATS):
        with tempfile.TemporaryDirectory() as cache:
            times.append([seconds(each, cache) for each in ("import jax, pandas", program, program)])
    return [statistics.median(column) for column in zip(*times, strict=True)]


if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(JOBS):
        sys.exit(f"{__doc__}\nThe jobs are {', '.join(JOBS)}.")
    print("| job | the unit | first run | second run |\n|---|---|---|---|")
    for name in sys.argv[1:] or JOBS:
        unit, *runs = measure(JOBS[name][1])
        print(
            f"| {JOBS[name][0]} | {unit:.2f} s |", *(f"{each:.1f} s, {each / unit:.2f} |" for each in runs), flush=True
        )
