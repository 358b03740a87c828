"""Units of temperature, pressure and energy, for the places where other units than SI come in."""

from jaxthermo.numerics import InputError, choice

AVOGADRO = 6.02214076e23  # 1/mol, exact in the SI
GAS_CONSTANT = 8.31446261815324  # J/(mol K), exact in the SI

PASCALS = {
    "Pa": 1.0,
    "hPa": 1e2,
    "kPa": 1e3,
    "MPa": 1e6,
    "GPa": 1e9,
    "mbar": 1e2,
    "bar": 1e5,
    "bara": 1e5,
    "kbar": 1e8,
    "kgf/cm2": 98066.5,
    "atm": 101325.0,
    "mmHg": 101325.0 / 760,
    "Torr": 101325.0 / 760,
    "psi": 6894.757293168361,
    "psia": 6894.757293168361,
}
KELVIN_OFFSETS = {"K": 0.0, "°C": 273.15, "C": 273.15, "degC": 273.15}


def kelvins_per(unit: str) -> float:
    """The E/R of one unit of a pair energy. The calorie is the thermochemical one."""
    units = {"J/mol": 1 / GAS_CONSTANT, "cal/mol": 4.184 / GAS_CONSTANT, "K": 1.0}
    return units[choice("unit", unit, units)]


def pascals_per(unit: str) -> float:
    if unit == "mPa":
        raise InputError("the pressure unit 'mPa' means millipascal; write MPa, or convert to Pa")
    return _look_up("pressure", unit, PASCALS)


def kelvin_offset(unit: str) -> float:
    return _look_up("temperature", str(unit).replace("º", "°").replace("℃", "°C"), KELVIN_OFFSETS)


def _look_up(quantity: str, unit: str, table: dict[str, float]) -> float:
    for name, value in table.items():
        if name.casefold() == "".join(str(unit).split()).casefold():
            return value
    raise InputError(f"the {quantity} unit {unit!r} is unknown; use one of {', '.join(table)}")
