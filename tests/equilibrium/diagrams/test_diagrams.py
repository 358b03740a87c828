import numpy as np
import pytest
from matplotlib.path import Path

import jaxthermo as jt
from fits import ketoprofen
from tests.systems import TABLE_16


def test_the_plait_point_of_a_symmetric_mixture():
    # With G_E/RT = A x1 x2, it lies at x1 = x2 = 1/A.
    components = [jt.Component(name) for name in "abc"]
    found = jt.binodal(
        jt.GibbsModel(lambda params, T, n: params["A"] * n[0] * n[1] / n.sum(), components, {"A": 3}), 300
    )
    np.testing.assert_allclose(found.plait_points, [[1 / 3] * 3], atol=1e-8)
    (region,) = found.regions
    np.testing.assert_allclose(region[:, 0], region[:, 1, [1, 0, 2]], atol=1e-8)
    assert region[..., 2].min() == 0


@pytest.mark.parametrize(
    ("u", "T", "counts"),
    [
        (ketoprofen.TABLE_16, 293.15, [1, 2, 1, 1]),
        ([10336.1, -2837.727, 1745.803, 402.882, 1819.622, -1448.144], 322.0, [1, 2, 1, 1]),
        ([-800.0] * 6, 300.0, [1, 1, 0, 0]),
    ],
)
def test_the_regions_tile_the_triangle_and_agree_with_a_flash(u, T, counts):
    model = ketoprofen.uniquac(u)
    regions = jt.ternary_diagram(model, "ketoprofen", T).regions
    assert [len(regions[name]) for name in ("L", "S+L", "L+L", "S+L+L")] == counts
    polygons = [(name, x[:, :2]) for name, each in regions.items() for x in each]
    assert sum(
        abs(x[:, 0] @ np.roll(x[:, 1], 1) - x[:, 1] @ np.roll(x[:, 0], 1)) for _, x in polygons
    ) == pytest.approx(1)

    z = np.random.default_rng(0).dirichlet([0.5, 1, 1], 300)
    phases = jt.flash(model, T, 101325, z)
    x = np.asarray(phases.compositions[:, 0])
    excess = np.log(x[:, 0]) + jt.ln_activity_coefficients(model, T, x)[:, 0] - model.components[0].solid.ln_activity(T)
    truth = np.where(excess > 0, "S", np.where(phases.n_phases == 1, "L", "L+L"))
    drawn = [next(name for name, x in polygons if Path(x).contains_point(point[:2])) for point in z]
    assert (
        np.mean(
            [name.startswith("S") if true == "S" else name == true for name, true in zip(drawn, truth, strict=True)]
        )
        > 0.99
    )


def test_no_diagram_of_a_solid_that_has_melted():
    with pytest.raises(jt.InputError, match="ABOVE_MELTING"):
        jt.ternary_diagram(TABLE_16, "ketoprofen", 370)
