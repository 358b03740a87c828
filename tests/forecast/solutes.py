"""Solutes and made-up measurements that the tests of forecasts share."""

import functools

import jaxthermo as jt

ATMOSPHERE = 101325.0
SMILES = "CC(=O)Nc1ccc(OCC2CC2)cc1F"  # in no training data


@functools.cache
def drug():
    return jt.estimate.from_smiles(SMILES, "drug", Tm=405.0, dH=28e3)


@functools.cache
def unmeasured():
    return jt.forecast(drug())


def point(solvent, x, T=298.15, p=ATMOSPHERE, **options):
    return jt.SolubilityData("drug", T, p, x, solvent if isinstance(solvent, dict) else {solvent: 1.0}, **options)


def expected(solvent, T=298.15, p=ATMOSPHERE):
    return unmeasured().solubility(solvent, T, p).x.to_numpy()


@functools.cache
def measured():
    factors = {"ethanol": 2.0, "water": 0.7, "ethyl acetate": 1.3}
    return jt.forecast(drug(), [point(name, factor * expected(name)) for name, factor in factors.items()])
