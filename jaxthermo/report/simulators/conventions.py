"""The equations of Aspen Plus, DWSIM and thermo. The manual's page on reports says where each was checked."""

from typing import TypeAlias

from jaxthermo.components.units import KELVIN_OFFSETS, kelvins_per
from jaxthermo.models.fluids.alpha import PengRobinson1976, PengRobinson1978, Soave1972
from jaxthermo.models.fluids.cubic import PengRobinson, SoaveRedlichKwong
from jaxthermo.models.liquids.nrtl import NRTL
from jaxthermo.models.liquids.uniquac import UNIQUAC
from jaxthermo.models.liquids.wilson import Wilson
from jaxthermo.report.simulators.terms import (
    Converted,
    Term,
    attraction,
    exponents,
    pair_terms,
    pure_rows,
    reduced_energies,
    rows_of,
)

Exportable: TypeAlias = NRTL | UNIQUAC | Wilson | PengRobinson | SoaveRedlichKwong

# In cal/(mol K), as DWSIM's source rounds it. With these its exponents are ours to the last digit.
DWSIM_R, DWSIM_WILSON_R = 1.98721, 1.9872
_CRITICAL = {"Tc": "Tc [K]", "pc": "pc [Pa]", "omega": "omega"}
_SIZES = {"r": "r", "q": "q"}


def aspen(model: Exportable) -> Converted:
    program, energy = "Aspen Plus", {Term.ONE: "aij", Term.INVERSE: "bij"}
    if isinstance(model, NRTL):
        alpha = pair_terms(model.alpha, model)
        for terms in alpha.values():
            terms[Term.ONE] += KELVIN_OFFSETS["°C"] * terms.get(Term.LINEAR, 0.0)
        rows = [*rows_of(reduced_energies(model), energy, "tau", program)]
        rows += rows_of(alpha, {Term.ONE: "cij", Term.LINEAR: "dij"}, "alpha", program)
        return Converted("NRTL: tau_ij = aij + bij/T and alpha_ij = cij + dij (T - 273.15), with T in K", rows)
    if isinstance(model, UNIQUAC):
        rows = [*rows_of(exponents(model), energy, "ln tau", program), *pure_rows(model, program, _SIZES)]
        return Converted("UNIQUAC: tau_ij = exp(aij + bij/T), with T in K", rows)
    if isinstance(model, Wilson):
        rows = [*rows_of(exponents(model), energy, "ln Lambda", program)]
        return Converted("WILSON: ln Lambda_ij = aij + bij/T, with T in K; aij holds the ratio of the volumes", rows)
    method = "PENG-ROB, PRKBV" if isinstance(model, PengRobinson) else "RK-SOAVE, RKSKBV"
    names = {Term.ONE: "kaij", Term.LINEAR: "kbij", Term.INVERSE: "kcij"}
    rows = [*rows_of(attraction(model, program, (model.default_alpha,)), names, "k", program)]
    equation = f"{method}: k_ij = kaij + kbij T + kcij/T, with T in K"
    return Converted(equation, [*rows, *pure_rows(model, program, _CRITICAL)])


def dwsim(model: Exportable) -> Converted:
    program, names = "DWSIM", {Term.INVERSE: "Aij", Term.ONE: "Bij"}
    if isinstance(model, PengRobinson | SoaveRedlichKwong):
        rows = [*rows_of(attraction(model, program, (model.default_alpha,)), {Term.ONE: "kij"}, "k", program)]
        return Converted("a_ij = sqrt(a_i a_j) (1 - kij)", [*rows, *pure_rows(model, program, _CRITICAL)])
    if isinstance(model, Wilson):
        rows = [*rows_of(pair_terms(model.a, model), {Term.ONE: "Aij"}, "the energy", program)]
        rows = [row._replace(value=DWSIM_WILSON_R * kelvins_per(model.unit) * row.value) for row in rows]
        rows += pure_rows(model, program, {"liquid_volume": "v at 298.15 K [m3/mol]"})
        return Converted(f"Lambda_ij = (v_j/v_i) exp(-Aij/({DWSIM_WILSON_R} T)), with Aij in cal/mol", rows)
    rows = [*rows_of(reduced_energies(model), names, "the energy over RT", program)]
    if isinstance(model, NRTL):
        rows = [row._replace(value=DWSIM_R * row.value) for row in rows]
        rows += rows_of(pair_terms(model.alpha, model), {Term.ONE: "alphaij"}, "alpha", program)
        return Converted(f"tau_ij = (Aij + Bij T)/({DWSIM_R} T), with Aij in cal/mol", rows)
    # In its UNIQUAC the minus sign belongs to A alone.
    rows = [row._replace(value=DWSIM_R * row.value * (1 if row.parameter == "Aij" else -1) + 0.0) for row in rows]
    equation = f"tau_ij = exp((-Aij + Bij T)/({DWSIM_R} T)), with Aij in cal/mol"
    return Converted(equation, [*rows, *pure_rows(model, program, _SIZES)])


def thermo(model: Exportable) -> Converted:
    """Each parameter has the name of the argument of thermo's class."""
    program = "thermo"
    if isinstance(model, NRTL):
        names = {Term.ONE: "tau_as", Term.INVERSE: "tau_bs", Term.INVERSE_SQUARE: "tau_gs"}
        rows = [*rows_of(reduced_energies(model), names, "tau", program)]
        alpha = rows_of(
            pair_terms(model.alpha, model), {Term.ONE: "alpha_cs", Term.LINEAR: "alpha_ds"}, "alpha", program
        )
        rows += [each for row in alpha for each in (row, row._replace(i=row.j, j=row.i))]
        return Converted("thermo.NRTL: tau_ij = a + b/T + g/T^2 and alpha_ij = c + d T", rows)
    if isinstance(model, UNIQUAC | Wilson):
        symbol = "tau" if isinstance(model, UNIQUAC) else "lambda"
        names = {Term.ONE: f"{symbol}_as", Term.INVERSE: f"{symbol}_bs", Term.INVERSE_SQUARE: f"{symbol}_es"}
        rows = [*rows_of(exponents(model), names, f"ln {symbol}", program)]
        rows += pure_rows(model, program, {"r": "rs", "q": "qs"} if isinstance(model, UNIQUAC) else {})
        return Converted(f"thermo.{type(model).__name__}: {symbol}_ij = exp(a + b/T + e/T^2)", rows)
    classes = {PengRobinson1976: "PRMIX", PengRobinson1978: "PR78MIX"} if isinstance(model, PengRobinson) else {}
    classes = classes or {Soave1972: "SRKMIX"}
    pairs = rows_of(attraction(model, program, tuple(classes)), {Term.ONE: "kijs"}, "k", program)
    rows = [each for row in pairs for each in (row, row._replace(i=row.j, j=row.i))]
    rows += pure_rows(model, program, {"Tc": "Tcs", "pc": "Pcs", "omega": "omegas"})
    return Converted(f"thermo.{classes[type(model.alpha[0])]}: a_ij = sqrt(a_i a_j) (1 - kij)", rows)
