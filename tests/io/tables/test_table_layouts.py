"""One set of made-up numbers, laid out in the ways that people do."""

# ruff: noqa: E501 (a table is easiest to read on one line)

import numpy as np
import pytest

import jaxthermo as jt
from jaxthermo.io.tables.readers import read_with_notes

BODY = "308.15,10,{}\n308.15,20,{}\n318.15,10,{}\n318.15,20,{}\n"
PLAIN, SCALED = BODY.format("1.2e-4", "5.51e-4", "9e-5", "7.5e-4"), BODY.format(1.2, 5.51, 0.9, 7.5)
HEADER = "T [K],p [MPa],y\n"

SOLUBILITIES = {
    "title and footnotes": "Table 2. Solubility of a drug\nOperator:,Ann\nDate,2024\n\n" + HEADER + PLAIN
    + "\nTotal,,0.001511\nᵃ Standard uncertainties are u(T) = 0.1 K, u(p) = 0.05 MPa.\nMeasured by Smith, 2020\n",
    "units on a second row": "T,p,y\nK,MPa,-\n" + PLAIN,
    "units in brackets on a second row": "Temperature,Pressure,Solubility\n(K),(MPa),(mol/mol)\n" + PLAIN,
    "a power on a second row": "T,p,y\nK,MPa,×10^4\n" + SCALED,
    "a power alone on a second row": HEADER + ",,10^-4\n" + SCALED,
    "words above the symbols": "Temperature,Pressure,Solubility\nT/K,p/MPa,10⁴ y\n" + SCALED,
    "a power in front": "T/K,p/MPa,10^4 y2\n" + SCALED,
    "a power behind": "T (K),P (MPa),y×10⁴\n" + SCALED,
    "a power as a unit": "T_K,p_MPa,y/10^-4\n" + SCALED,
    "words and symbols": '"Temperature, T/K",Pressure p (MPa),Mole fraction (y)\n' + PLAIN,
    "names above the table": "Drug solubility\nSolute,drug\n" + HEADER + PLAIN,
    "capitals": "T [K],P [MPA],Y(DRUG)\n" + PLAIN.upper(),
    "small letters": "t [k],p [mpa],y(drug)\n" + PLAIN,
    "quoted commas": '"T, K","P, MPa",y\n' + PLAIN,
    "unquoted commas": "T, K,P, MPa,y\n" + PLAIN,
    "decimal commas": "t, °C;P, bar;y\n35;100;1,2E-04\n35;200;0,000551\n45,0;100;0,00009\n45;200;7,5e-4\n",
    "quoted decimal commas": HEADER + '"308,15",10,"1,2e-4"\n"308,15",20,"5,51e-4"\n"318,15",10,9e-5\n"318,15",20,"7,5e-4"',
    "thousands": 'T/K;p/kPa;y\n308.15;10,000.0;1.2e-4\n308.15;20 000;5.51e-4\n318.15;10000;9e-5\n318.15;20\'000;7.5e-4',
    "written exponents": HEADER + BODY.format("1.2×10^-4", "5.51 E-04", "9·10⁻⁵", "7.5 x 10−4"),
    "marks and uncertainties": HEADER + BODY.format("(1.2 ± 0.1)×10^-4", "5.51e−4*", "0.00009 ± 0.00001", "7.5(2)e-4"),
    "units in the cells": "T,p,y\n35 °C,100 bar,1.2e-4\n35 °C,200 bar,5.51e-4\n45°C,10 MPa,9e-5\n45°C,20 MPa,7.5e-4",
    "T once a group": HEADER + "308.15,10,1.2e-4\n,20,5.51e-4\n\n318.15,10,9e-5\n,20,7.5e-4\n",
    "T on a row of its own": HEADER + "308.15,,\n,10,1.2e-4\n,20,5.51e-4\n318.15,,\n,10,9e-5\n,20,7.5e-4\n",
    "ditto marks": HEADER + "308.15,10,1.2e-4\n〃,20,5.51e-4\n318.15,10,9e-5\n〃,20,7.5e-4\n",
    "a name once": "solute," + HEADER + "drug,308.15,10,1.2e-4\n,,20,5.51e-4\n,318.15,10,9e-5\n,,20,7.5e-4\nMean,,,4e-4",
    "subheadings": "p/MPa,y\nT = 308.15 K\n10,1.2e-4\n20,5.51e-4\nT/K = 318.15,\n10,9e-5\n20,7.5e-4\n",
    "a title, then a subheading": "T = 35 °C\np/MPa,y\n10,1.2e-4\n20,5.51e-4\nT = 45 °C\n10,9e-5\n20,7.5e-4\n",
    "stacked tables": "Run of May\nT = 308.15 K\np/MPa,y\n10,1.2e-4\n20,5.51e-4\n\nT = 318.15 K\np/bar,10^4 y\n100,0.9\n200,7.5",
    "a repeated header": HEADER + "308.15,10,1.2e-4\n308.15,20,5.51e-4\n" + HEADER + "318.15,10,9e-5\n318.15,20,7.5e-4",
    "a column a temperature": "p/MPa,y (308.15 K),y at 45 °C\n10,1.2e-4,9e-5\n15,,-\n20,5.51e-4,7.5e-4\n",
    "the quantity above the temperatures": ",10^4 y,\np/MPa,308.15 K,T = 318.15 K\n10,1.2,0.9\n20,5.51,7.5\n",
    "the quantity in the title": "Solubility of drug (10^4 y)\np/MPa,35 °C,45 °C\n10,1.2,0.9\n20,5.51,7.5\n",
    "the unit above bare temperatures": "Mole fraction solubility\n,T/K,\np/MPa,308.15,318.15\n10,1.2e-4,9e-5\n20,5.51e-4,7.5e-4\n",
    "a column a pressure": "T/K,y (10 MPa),y (20 MPa)\n308.15,1.2e-4,5.51e-4\n318.15,9e-5,7.5e-4",
    "side by side": "308.15 K,,,318.15 K,\np/MPa,y,,p/MPa,y\n10,1.2e-4,,10,9e-5\n20,5.51e-4,,20,7.5e-4",
    "continued to the right": "T/K,p/MPa,y,T/K,p/MPa,y\n308.15,10,1.2e-4,318.15,10,9e-5\n,20,5.51e-4,,20,7.5e-4",
    "calculated values beside": "T/K,p/MPa,y calc,y exp\n" + PLAIN.replace("0,", "0,0.1,"),
    "two units of T": "t/°C,T/K,p/MPa,y\n35,308.15,10,1.2e-4\n35,308.15,20,5.51e-4\n45,318.15,10,9e-5\n45,318.15,20,7.5e-4",
    "an empty first column": "".join(f",{line}\n" for line in ("Results\n" + HEADER + PLAIN).splitlines()),
    "row numbers": "#," + HEADER + "".join(f"{i},{line}\n" for i, line in enumerate(PLAIN.splitlines())),
    "the separator declared": "sep=;\n" + (HEADER + PLAIN).replace(",", ";"),
    "markdown": "".join(f"| {line.replace(',', ' | ')} |\n" for line in (HEADER + "---,---,---\n" + PLAIN).splitlines()),
    "a line break in a header": '"T\n[K]","p\n[MPa]",y\n' + PLAIN,
    "old Mac line ends": (HEADER + PLAIN).replace("\n", "\r"),
    "single spaces": (HEADER + PLAIN).replace(",", " "),
    "a header behind a hash": "# T/K p/MPa y\n" + PLAIN.replace(",", " "),
    "fixed width": """Solubility of a drug in 2 runs

    T (K)   P (MPa)     10^4 y   source
    ------------------------------------------
   308.15      10.0   1.2 ± 0.1  Smith 2004
               20.0   5.51       Smith 2004
   318.15      10.0   0.9        Lee
               20.0   7.5        Lee
   u(T) = 0.1 K
""",
    "fixed width with units below": "   T     p   y\n   K   MPa\n308,15  10   1,2 E-04\n308,15  20   5,51 E-04\n"
    "318,15  10   9 E-05\n318,15  20   7,5 E-04\n",
    "fixed width and wide": "p/MPa   y (308.15 K)   y (318.15 K)\n10      1.2e-4         9e-5\n20      5.51e-4\n"
    "20                     7.5e-4\n",
}  # fmt: skip


def check_solubility(data):
    order = np.lexsort([data.p, data.T])
    expected = [[308.15, 308.15, 318.15, 318.15], [1e7, 2e7, 1e7, 2e7], [1.2e-4, 5.51e-4, 9e-5, 7.5e-4]]
    np.testing.assert_array_equal([data.T[order], data.p[order], data.x[order]], expected)
    assert (type(data), data.solute, data.solvent) == (jt.SolubilityData, "drug", None)


@pytest.mark.parametrize("layout", SOLUBILITIES)
def test_layouts_of_a_solubility_table(read, layout):
    (data,) = read(SOLUBILITIES[layout], solute="drug")
    check_solubility(data)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman", "cp932", "gbk"],
)
def test_encodings(read, encoding):
    (data,) = read(
        ("t/°C\tp/MPa\ty(drug)\r\n" + PLAIN.replace("308.15", "35").replace("318.15", "45").replace(",", "\t")).encode(
            encoding
        )
    )
    check_solubility(data)


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        ("T,p,y\n" + PLAIN, {"units": {"T": "K", "p": "MPa"}}),
        ("Temp,P,Solubility\n" + PLAIN, {"units": {"Temp": "K", "pressure": "MPa", "y": "mole fraction"}}),
        ("T/K,p/MPa,Solubility\n" + SCALED, {"units": {"Solubility": "10^-4 mol/mol"}}),
        ("a,b,c\n" + PLAIN, {"columns": {"a": "T [K]", "b": "p [MPa]", "c": "y"}}),
        ("a,b,Anteil\n" + PLAIN, {"columns": {"T": "a", "p": "b", "x": "Anteil"}, "units": {"T": "K", "b": "MPa"}}),
        (
            "Bad (K),Zelle/MPa,10^4 Anteil\n" + SCALED,
            {"columns": {"Bad (K)": "T", "Zelle/MPa": "p", "10^4 Anteil": "y"}},
        ),
        (PLAIN, {"columns": ["T [K]", "p [MPa]", "y"]}),
        (PLAIN.replace(",", "  "), {"columns": ["T [K]", "p [MPa]", "y"]}),
        ("p/MPa,308.15 K,318.15 K\n10,1.2,0.9\n20,5.51,7.5", {"values": "10^4 y"}),
        ("p/MPa \\ T/K,308.15,318.15\n10,1.2,0.9\n20,5.51,7.5", {"values": "10^4 y"}),
        ("p/MPa,35,45\n10,1.2e-4,9e-5\n20,5.51e-4,7.5e-4", {"units": {"T": "°C", "y": "mol/mol"}}),
        (HEADER + PLAIN + "328.15,10,n.d.\n328.15,20,<1e-6", {"skip_rows": ["6-7"]}),
        (
            HEADER.replace("MPa", "kPa").replace(",", ";") + PLAIN.replace(",", ";").replace("0;", "0,000;"),
            {"decimal": "."},
        ),
    ],
)
def test_hints_supply_what_is_not_stated(read, content, hints):
    (data,) = read(content, solute="drug", **hints)
    check_solubility(data)


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        ("solvent,T/K,x\nethanol,300,0.1\n,310,0.2\nethyl acetate,300,0.3\n,310,0.4", {}),
        ("T/K,solvent,x\n300,ethanol,0.1\n,ethyl acetate,0.3\n310,Ethanol,0.2\n,ethyl acetate,0.4", {}),
        ("solvent,T/K,x\nethanol,,\n,300,0.1\n,310,0.2\nethyl acetate,,\n,300,0.3\n,310,0.4", {}),
        ("T/K,x in ethanol,x in ethyl acetate\n300,0.1,0.3\n310,0.2,0.4", {}),
        ("T/K,x(ethanol),x(ethyl acetate)\n300,0.1,0.3\n310,0.2,0.4", {}),
        ("T/K,ethanol,ethyl acetate\n300,0.1,0.3\n310,0.2,0.4", {"values": "x"}),
        ("T/K,ethanol,ethyl acetate\n300,0.1,0.3\n310,0.2,0.4", {"units": {"x": "mole fraction"}}),
        ("Mole fraction solubility of drug\nT/K,ethanol,ethyl acetate\n300,0.1,0.3\n310,0.2,0.4", {}),
        (",Solubility (mol%),\nT/K,ethanol,ethyl acetate\n300,10,30\n310,20,40", {}),
        ("T,ethanol,ethyl acetate\nK,mol%,mol%\n300,10,30\n310,20,40", {}),
        ("T/K    ethanol   ethyl acetate\n300    0.1       0.3\n310    0.2       0.4", {"values": "x"}),
        (
            "solvent        T/K  x\nethanol        300  0.1\n               310  0.2\nethyl acetate  300  0.3\n               310  0.4",
            {},
        ),
        ("solvent,x (300 K),x (310 K)\nethanol,0.1,0.2\nethyl acetate,0.3,0.4", {}),
        ("T/K,x\nethanol\n300,0.1\n310,0.2\nethyl acetate\n300,0.3\n310,0.4", {"subheadings": "solvent"}),
        ("T/K,x\nSolvent: ethanol\n300,0.1\n310,0.2\nSolvent: ethyl acetate\n300,0.3\n310,0.4", {}),
        ("Solvent: ethanol\nT/K,x\n300,0.1\n310,0.2\nSolvent: ethyl acetate\nT/K,x\n300,0.3\n310,0.4", {}),
        ("ethanol,,ethyl acetate,\nT/K,x,T/K,x\n300,0.1,300,0.3\n310,0.2,310,0.4", {"subheadings": "solvent"}),
    ],
)
def test_layouts_of_several_solvents(read, content, hints):
    found = [
        (each.components, each.T.tolist(), each.p[0], each.x.tolist()) for each in read(content, solute="drug", **hints)
    ]
    assert found == [
        (("ethanol", "drug"), [300, 310], 101325, [0.1, 0.2]),
        (("ethyl acetate", "drug"), [300, 310], 101325, [0.3, 0.4]),
    ]


@pytest.mark.parametrize(
    ("content", "hints"),
    [
        ("T [K],p [kPa],x(ethanol),y(ethanol)\n350,80,0.25,0.5\n350,90,0.5,0.625", {"components": ["ethanol", "water"]}),
        ("T [K],p [kPa],x(water),y(water)\n350,80,0.75,0.5\n350,90,0.5,0.375", {"components": ["ethanol", "water"]}),
        ("T/K,p/kPa,y1,x1\n350,80,0.5,0.25\n,90,0.625,0.5", {"components": ["ethanol", "water"]}),
        ("p/bar,x,y\n0.8,0.25,0.5\n0.9,0.5,0.625", {"components": ["ethanol", "water"], "T": 350}),
        ("VLE of Ethanol (1) + Water (2) at 350 K\np/kPa,x₁,y₁\n80,0.25,0.5\n90,0.5,0.625", {}),
        ("WATER(1) - ETHANOL(2), T = 76.85 °C\nP/KPA,X2,Y2\n80,0.25,0.5\n90,0.5,0.625", {"components": ["ethanol", "water"]}),
        ("system,T/K,p/kPa,x1,x2,y1,y2,γ1\nethanol + water,350,80,0.25,0.75,0.5,0.5,2\n,350,90,0.5,0.5,0.625,0.375,1.3", {}),
        (",,liquid,,vapour,\nT/K,p/kPa,x(ethanol),x(water),x(ethanol),x(water)\n350,80,.25,.75,.5,.5\n350,90,.5,.5,.625,.375", {}),
        ("T,p,x1,y1\nK,kPa,mol%,mol%\n350,80,25,50\n350,90,50,62.5", {"components": ["ethanol", "water"]}),
        ("T/K,p/kPa,phase,x1\n350,80,liquid,.25\n,,vapor,.5\n350,90,liquid,.5\n,,vapor,.625", {"components": ["ethanol", "water"]}),
        ("T (K)  P (kPa)  x1 exp  y1 exp  y1 calc\n350    80       0.25    0.5     0.49\n350    90       0.5     0.625   0.6", {"components": ["ethanol", "water"]}),
    ],
)  # fmt: skip
def test_layouts_of_vle(read, content, hints):
    (data,) = read(content, **hints)
    assert (type(data), data.components, data.T.tolist()) == (jt.VLEData, ("ethanol", "water"), [350, 350])
    assert (data.p.tolist(), data.x.tolist(), data.y.tolist()) == (
        [8e4, 9e4],
        [[0.25, 0.75], [0.5, 0.5]],
        [[0.5, 0.5], [0.625, 0.375]],
    )


@pytest.mark.parametrize(
    "content",
    [
        "T [K],x1 I,x2 I,x3 I,x1 II,x2 II,x3 II\n298.15,0.875,0.0625,0.0625,0.125,0.25,0.625",
        "t/°C;x1';x2';x1'';x2''\n25;0,875;0,0625;0,125;0,25",
        "T/K,x(water) aq,x(acetone) aq,x(water) org,x(acetone) org\n298.15,0.875,0.0625,0.125,0.25",
        ",Water-rich phase,,Toluene-rich phase,\nT/K,x2,x3,x2,x3\n298.15,0.0625,0.0625,0.25,0.625",
        "Tie lines at T = 298.15 K\nPhase I,,,Phase II,,\n100 x1,100 x2,100 x3,100 x1,100 x2,100 x3\n87.5,6.25,6.25,12.5,25,62.5",
        ",aqueous,,organic,\nT,water,acetone,water,acetone\nK,mol%,mol%,mol%,mol%\n298.15,87.5,6.25,12.5,25",
        "T/K,x11,x21,x13,x23\n298.15,0.875,0.0625,0.125,0.25",
        "T/K,phase,x1,x2\n298.15,bottom,0.875,0.0625\n298.15,top,0.125,0.25",
        "T [K] x1 I x2 I x1 II x2 II\n298.15 0.875 0.0625 0.125 0.25",
        "T [K]   x(water) I   x(acetone) I   x(water) II   x(acetone) II\n298.15  0.875  0.0625  0.125  0.25",
    ],
)
def test_layouts_of_tie_lines(read, content):
    (data,) = read(content, components=["water", "acetone", "toluene"])
    assert (type(data), data.T.tolist(), data.p.tolist()) == (jt.LLEData, [298.15], [101325])
    assert (data.x1.tolist(), data.x2.tolist()) == ([[0.875, 0.0625, 0.0625]], [[0.125, 0.25, 0.625]])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("T/K;p/kPa;y\n308.15;1,234;1e-4", r"line 2, column 'p/kPa'.*'1,234'.*decimal="),
        ("T/K;p/kPa;y\n308,15;1.234;1e-4", r"line 2, column 'p/kPa'.*decimal="),
        ("T/K,p/MPa,Solubility\n" + PLAIN, r"'Solubility': has no unit.*units="),
        ("T/K,S (mg/mL)\n300,12", r"'S \(mg/mL\)'.*of='solvent' or of='solution'"),
        ("T/K,Solubility (%)\n300,12", "moles or mass.*units="),
        ("p/MPa,308 K,318 K\n10,1e-4,2e-4", "values="),
        ("p/MPa,308,318\n10,1e-4,2e-4", "bare numbers.*units="),
        ("T/K,x\n300,0.1\n305,0.2\n,0.3\n315,0.4\n320,0.5", "line 4, column 'T/K': the cell is empty"),
        ("T/K,x\n300,0.1\nsecond batch\n300,0.3", "line 3.*subheadings=.*skip_rows="),
        (HEADER + "308,10,1e-4\n318,20,2e-4\n,,3e-4", "line 4.*total"),
        ("T/K,x,S (g/L)\n300,0,5\n300,0.5,9", "whose amounts"),
        ("T/K,x\n300,0.1\nn.d.,n.d.", "line 3.*not a number"),
        ("T/K,p/MPa,y\n300,10,1e-4\nca. 310,10,2e-4", "line 3.*not a number"),
        ("T/K,p/MPa,y\n300,10,5.5 ± 0.1×10^-4", "both numbers"),
        ("T/K,x1,y1\n350,0.2,0.4", "give p="),
        ("Solubility in CO2\nT/K,x\n308,1e-4", "give p="),
        ("T/K,Zelle (bar),x\n308,100,1e-4", "give p="),
        ("Solubility from 308 to 328 K\np/MPa,y\n10,1e-4", "give T="),
        ("Solubility (melting point 407 K)\np/MPa,y\n10,1e-4", "give T="),
        ("T/K,p/MPa,y\n300,10,0.5\nValues are y × 10^4", "power of ten"),
        ("T/K,p×10^-5 (Pa),y\n300,10,1e-4", "power of ten"),
        ("T/K,p/MPa,y,y\n300,10,1e-4,2e-4", "same quantity"),
        ("T/K,p/MPa,y(drug),w(ethanol)\n310,20,1e-4,0.03", "solute="),
        ("T/K,p/MPa,Anteil\n310,20,1e-4", "columns=.*'Anteil'"),
        ("T/K,x1 I,x2 I,x3 I,x1 II,x2 II,x3 II\n298,.8,.1,.1,.1,.1,.8\n298,.8,.1,.1,.1,.2,.7\n298,.7,.1,.1,.1,.3,.6", "line 4.*add up"),
        ("T/K,p/MPa,cosolvent,y(cosolvent),y\n310,10,ethanol,0.03,1e-4\n310,20,,,2e-4", "fill_down="),
    ],
)  # fmt: skip
def test_what_is_ambiguous_is_refused(read, content, message):
    with pytest.raises(jt.InputError, match=rf"table\.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Stoff,T/K,x\nA,300,0.1\n,310,0.2\nB,300,0.3\n,310,0.4", "'Stoff' is not read.*columns="),
        ("a,b,c\n1,2,3\n\n" + HEADER + PLAIN, "line 2: numbers outside"),
        ("T/K;x\n300;0.1;7", "without a header"),
        ("T/K,x\n300,0.1\n400,1", "line 3.*pure"),
        ("T/K,p/MPa,x1 I,x1 II\n300,0,0.1,0.8", "line 2.*1 atm"),
        ("solute,M,Tm,T/K,x\n" + "".join(f"{name},{i},{i},300,0.1\n,{i},{i},310,0.2\n" for i, name in enumerate("abc"))
         + ",9,9,300,0.3", "line 8.*read as 'c'"),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore:.*the data set .* (has|passes) :jaxthermo.JaxthermoWarning")
def test_what_looks_like_data_is_not_passed_over_silently(read, content, message):
    with pytest.warns(jt.JaxthermoWarning, match=message):
        read(content)


def test_the_notes_account_for_columns_and_rows(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Results\nt/°C,10^4 x,colour\n25,1.2,red\nTotal,1.2,\nsee the log book", encoding="utf-8"
    )
    assert read_with_notes(tmp_path / "a.csv")[1] == [
        "line 1: a title, not data",
        "line 4: a total, not data",
        "line 5: a footnote, not data",
        "column 't/°C': temperature, plus 273.15 for K",
        "column '10^4 x': mole fraction, times 0.0001",
        "the column 'colour' is not read: its header is not understood; columns= can say what it is",
        "the kind of data is 'solubility'",
        "no pressure is stated, so the liquid is taken at 1 atm; p= changes that",
    ]
