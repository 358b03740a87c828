"""Ketoprofen crystallised from acetone by adding water, with the measurements of Espitalier et al. 1995.

    python fits/ketoprofen_crystallization.py [--out DIR]

One UNIQUAC set is fitted to the solubilities, tie lines and three-phase points of the paper, as in ketoprofen.py.
"""

import argparse
import sys
import warnings
from pathlib import Path

import mpltern  # noqa: F401 (it adds the ternary projection)
import numpy as np
from matplotlib.figure import Figure

import jaxthermo as jt

sys.path.insert(0, str(Path(__file__).parents[1]))
from fits import ketoprofen  # noqa: E402

T = 293.35  # K, the paper's second isotherm
BATCH = jt.from_mass_fractions([0.4, 0.6, 0.0], ketoprofen.M)
WATER = np.linspace(0, 8, 81)  # mol for each mole of the batch


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, default=Path("figures"))
    out = parser.parse_args().out
    warnings.simplefilter("ignore", jt.FitWarning)  # ketoprofen.py prints them

    fit = ketoprofen.fit_one_set()
    path = jt.crystallization_path(fit, ketoprofen.DRUG, T, BATCH, added={"water": WATER})
    columns = ["added water", "supersaturation", "recovery", "recovery_low", "recovery_high", "n_liquids", "oils_out"]
    print(f"40 % by mass of ketoprofen in acetone, at {T} K:\n{path[columns][::8].round(3).to_string(index=False)}")
    for event, steps in [("is saturated", path["supersaturation"] > 1), ("would oil out", path["oils_out"])]:
        print(f"The batch {event} from {WATER[steps.argmax()]:.1f} mol of water on.")
    best = jt.best_end_point(fit, ketoprofen.DRUG, (283.25, 322.05), BATCH, antisolvent="water", most_added=WATER[-1])
    print(f"The best end point within the measured temperatures: {best}")

    figure = Figure(figsize=(11, 4.6), layout="constrained")
    jt.plot.ternary(fit.model, T, figure.add_subplot(1, 2, 1, projection="ternary"), solute=ketoprofen.DRUG, path=path)
    jt.plot.recovery(path, figure.add_subplot(1, 2, 2))
    out.mkdir(parents=True, exist_ok=True)
    figure.savefig(out / "ketoprofen_crystallization.png", dpi=90)
    print(f"Wrote ketoprofen_crystallization.png in {out}")


if __name__ == "__main__":
    main()
