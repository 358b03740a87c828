"""Two crystal forms of clopidogrel hydrogen sulfate in propan-2-ol + ethyl acetate, fitted with one liquid model.

    python fits/clopidogrel.py FILE

FILE is the ThermoML record of doi:10.1016/j.jct.2015.06.019. It has no melting data, and the solutions are dilute, so
they give only the ratio of the two solids' activities. The first form is therefore held, and the second is fitted.
"""

import argparse
import warnings

import numpy as np

import jaxthermo as jt

SOLVENTS = "propan-2-ol", "ethyl acetate"


def fit_both(data: list) -> jt.FitResult:
    name = data[0].solute
    drug = jt.Component(name, solid={each.form: jt.SolubilityProduct(lnK=-4.0, dH=25e3) for each in data})
    pairs = [(solvent, name) for solvent in SOLVENTS]
    model = jt.NRTL([*SOLVENTS, drug], dict.fromkeys([*pairs, SOLVENTS], jt.LinearInT(0.0, 0.0)), unit="K")
    free = [f"g[{first},{second}]" for first, second in [*pairs, SOLVENTS, SOLVENTS[::-1], pairs[1][::-1]]]
    return jt.fit(model, data, [f"{name}.solid.{data[1].form}", *free])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("file")
    warnings.simplefilter("ignore", jt.FitWarning)  # the printed fit holds them
    result = fit_both(data := jt.read_data(parser.parse_args().file))
    print(result)
    ratios = (data[1].x / data[0].x)[np.isclose(data[0].T, 298.15)]
    print(f"\nAt 298.15 K the measured ratio of the solubilities is {ratios.min():.2f} to {ratios.max():.2f}.")
    print("In dilute solution it cannot depend on the solvent, so no model can follow both forms more closely.")
    band = result.predict(lambda model: jt.transition_temperature(model.components[-1]).T)
    print(f"The forms change places at {band.value[0]:.0f} K ({band.ci_low[0]:.0f} to {band.ci_high[0]:.0f} K).")


if __name__ == "__main__":
    main()
