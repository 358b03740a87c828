"""The check on every data set that is read."""

import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.io.assembly.last_check import checked
from jaxthermo.io.notes import Notes


def solubility(T, x, solvent="ethanol", p=1e5, solute="aspirin"):
    return jt.SolubilityData(solute, T, p, x, components=[solute, solvent])


def bubbles(p, x):
    return jt.VLEData(373.15, p, np.column_stack([x, 1 - np.array(x)]), components=["water", "glycerol"])


@pytest.mark.parametrize(
    ("suspect", "sound", "message"),
    [
        (solubility(260, 0.5, "H2O", solute="water"), solubility(260, 0.5, solute="water"), "its own solvent"),
        (solubility(300, [0.01, 0.05]), solubility(300, [0.01, 0.012]), "0.01 and 0.05 at 300 K"),
        (bubbles([9e4, 3e4], [0.5, 0.5]), bubbles([9e4, 3e4], [0.8, 0.5]), "differ widely"),
        (solubility([290, 300, 310], [0.99, 0.98, 0.96]), solubility([290, 300, 310], [0.96, 0.98, 0.99]), "falls as"),
        (solubility([290, 300], [0.9999, 0.9998]), solubility([290, 300], [0.03, 0.02]), "falls as"),
        (
            solubility([270, 260, 250, 280, 300], [0.05, 0.15, 0.3, 0.6, 0.9]),
            solubility([230, 240, 250, 280, 300], [0.05, 0.15, 0.3, 0.6, 0.9]),
            "250 K at x = 0.3, as at a eutectic",
        ),
        (bubbles([5e3], [0.95]), bubbles([9e4], [0.95]), "far below the vapour pressure of 'water'"),
        (solubility(340, 0.05, p=5e3), solubility(290, 1e-7, "CO2", p=1e6), "far below"),
    ],
)
def test_suspect_data_are_told_from_sound_ones(suspect, sound, message):
    notes = Notes()
    checked([sound], notes)
    assert not notes.lines
    checked([suspect], notes)
    (line,) = notes.lines
    assert message in line


def test_a_table_is_checked(read):
    with pytest.warns(jt.JaxthermoWarning, match="differ widely"):
        read("T [K],p [MPa],y(aspirin)\n310,12,1e-4\n310,12,1e-3\n310,15,2e-4\n", solvent="CO2")
