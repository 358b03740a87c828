import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import jaxthermo as jt


def reference(fluid):
    T = np.linspace(0.5, 0.9, 12) * PropsSI("Tcrit", fluid)
    p, density = (PropsSI(key, "T", T, "Q", 0, fluid) for key in "PD")
    return jt.Component(fluid, molar_mass=PropsSI("M", fluid)), [
        jt.VaporPressureData(fluid, T, p),
        jt.DensityData(T, p, [1.0], density),
    ]


def test_hexane_gets_the_parameters_of_gross_and_sadowski():
    result = jt.fit_pure(jt.PCSAFT, *reference("Hexane"))
    assert result.converged and result.aard < 1
    assert list(result.values.values()) == pytest.approx([3.0576, 3.7983e-10, 236.77], rel=0.02)


@pytest.mark.parametrize(("kind", "fluid", "sites"), [(jt.CPA, "Methanol", 1), (jt.SAFTVRMie, "Toluene", 0)])
def test_a_reference_equation_is_followed_from_no_start(kind, fluid, sites):
    result = jt.fit_pure(kind, *reference(fluid), donors=sites, acceptors=sites)
    assert result.converged and result.aard < 1 and len(result.values) == 4 + sites


def test_what_cannot_be_fitted_is_refused():
    substance, data = reference("Hexane")
    with pytest.raises(jt.InputError, match="DensityData of the liquid"):
        jt.fit_pure(jt.PCSAFT, substance, data[:1])
    with pytest.raises(jt.InputError, match="no association"):
        jt.fit_pure(jt.SAFTVRMie, substance, data, donors=1, acceptors=1)
    with pytest.raises(jt.InputError, match="kind must be"):
        jt.fit_pure(jt.PengRobinson, substance, data)
