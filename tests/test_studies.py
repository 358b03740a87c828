import runpy
import sys
from pathlib import Path

import numpy as np
import pytest

import jaxthermo as jt
from fits import salbutamol

ROOT = Path(__file__).parents[1]


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def run(name, *arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(ROOT / "fits" / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out

    return run


def test_salbutamol_from_its_masses(run):
    result = jt.fit(
        salbutamol.starting_model(), salbutamol.measurements(), list(salbutamol.PRINTED), residual="absolute"
    )
    np.testing.assert_allclose(result.table.value, [-0.02179752604, -0.31681639286, -0.020029859424], atol=1e-7)
    np.testing.assert_allclose(
        result.table.ci_high - result.table.value, [0.010300955, 0.024037806, 0.006416179], rtol=1e-5
    )
    # The script prints the paper's values too, so its own are read from their column.
    rows = [line.split() for line in run("salbutamol").splitlines() if line.startswith(tuple(salbutamol.PRINTED))]
    compared = np.array([row[-5:] for row in rows[3:6]], float)
    np.testing.assert_allclose(compared[:, 2], result.table.value, atol=1e-5)
    np.testing.assert_allclose(compared[:, 3], result.table.ci_high - result.table.value, atol=1e-5)


def test_ibuprofen_and_biphenyl(run, tmp_path):
    assert "9.6559e-03" in run("ibuprofen_biphenyl")
    assert (tmp_path / "figures" / "ibuprofen_biphenyl.png").stat().st_size > 10_000
