"""Screens, plans of measurement, activity models, and the command."""

import html
import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import jaxthermo as jt
from jaxthermo.cli import main
from jaxthermo.forecasting.learnt.descriptors import skeleton
from jaxthermo.forecasting.miscibility import EXCEPTIONS, FAMILIES, may_not_mix
from jaxthermo.forecasting.solvents import bundled_solvents
from tests.forecast.solutes import SMILES, drug, expected, measured, point, unmeasured


def test_a_screen_ranks_the_solvents_that_are_liquid():
    table, listed = measured().screen(285.0).set_index("solvent"), jt.list_components().set_index("name")
    liquid = listed[(listed.kind == "solvent") & ~(listed.Tm > 285) & ~(listed.Tb < 285)]
    assert set(table.index) == set(liquid.index) and "DMSO" not in table.index and table.x.is_monotonic_decreasing
    row, single = table.loc["anisole"], measured().solubility("anisole", 285.0).iloc[0]
    assert [row.x, row.low, row.high] == pytest.approx([single.x, single.low, single.high])
    assert row.concentration == pytest.approx(row.x / (1 - row.x) * 223.25 / 108.14, rel=1e-3)
    safe = set(measured().screen(ich_class=3).solvent)
    assert {"water", "ethanol"} < safe and not safe & {"methanol", "benzene", "1-octanol"}


def test_a_cooling_keeps_to_the_liquid_range_and_closes_the_balance():
    table = measured().screen(340.0, cool_to=275.0, solvents=["acetone", "DMSO", "water", "2-propanol"])
    rows = table.set_index("solvent")
    assert rows["T"]["acetone"] == pytest.approx(324.23) and rows.T_final["DMSO"] == pytest.approx(296.67)
    for name, row in rows.iterrows():
        hot, cold = measured().solubility(name, [row["T"], row.T_final]).x
        assert row.recovery == pytest.approx((hot - cold) / (1 - cold) / hot)  # the lever rule
        assert row.recovery_low < row.recovery < row.recovery_high < 1
    assert (table.solvent.iloc[-1], table.status.iloc[-1]) == ("water", "TOO_DILUTE")
    assert table.recovery[:-1].is_monotonic_decreasing


def test_a_measured_cooling_has_a_narrow_interval_about_its_own_recovery():
    forecast = jt.forecast(drug(), point("ethanol", [0.04, 0.01], [323.15, 283.15]))
    row = forecast.screen(323.15, cool_to=283.15, solvents=["ethanol"]).iloc[0]
    assert 0.68 < row.recovery_low < (0.04 - 0.01) / 0.99 / 0.04 < row.recovery_high < 0.82


def test_an_antisolvent_must_mix_and_dilutes_the_solution():
    table = measured().screen(antisolvents=["water", "heptane"], solvents=["DMSO", "ethyl acetate"])
    assert set(zip(table.solvent, table.antisolvent, strict=True)) == {("DMSO", "water"), ("ethyl acetate", "heptane")}
    for row in table.itertuples():
        added = row.antisolvent_fraction
        final = measured().solubility({row.solvent: 1 - added, row.antisolvent: added}, 298.15).x.item()
        dissolved, left = (1 - added) * row.x / (1 - row.x), final / (1 - final)
        assert row.recovery == pytest.approx(1 - left / dissolved, rel=1e-5) and row.recovery > 0.3


def test_the_rules_of_mixing_name_bundled_solvents():
    named = {*FAMILIES, *EXCEPTIONS, *"; ".join(EXCEPTIONS.values()).split("; ")}
    assert named <= {each.name for each in bundled_solvents()}


def test_pairs_that_were_measured_across_all_compositions_may_mix(measurements):
    rows = pd.read_csv(measurements / "solubility" / "mixed.csv.gz").query("0.3 < x1 < 0.7")
    counts, solvents = (
        rows.groupby(["solvent", "solvent2"]).solute.nunique(),
        {each.key: each for each in bundled_solvents()},
    )
    pairs = [[solvents.get(skeleton(smiles)) for smiles in pair] for pair in counts[counts >= 5].index]
    assert len(pairs) > 25
    assert [pair for pair in pairs if all(pair) and may_not_mix(pair).any()] == []


def test_the_proposed_measurement_narrows_the_others_most():
    names = ["methanol", "ethanol", "2-propanol", "water", "heptane"]

    def spread(shown):
        forecast = jt.forecast(drug(), [point(shown, expected(shown))])
        table = forecast.screen(solvents=names, level=0.1)
        return (np.log(table.high / table.low) ** 2).sum()

    plan = unmeasured().next_measurements(3, solvents=names)
    assert plan.solvent[0] == min(names, key=spread)
    assert plan.solvent.is_unique and plan.remaining.is_monotonic_decreasing and plan.remaining[0] < 1
    assert not set(measured().next_measurements(5).solvent) & {"ethanol", "water", "ethyl acetate", "benzene"}


@pytest.mark.parametrize(("kind", "solvents"), [("NRTL", ["ethanol", "water"]), ("UNIQUAC", ["acetone"])])
def test_a_model_reproduces_the_forecast_between_its_points(kind, solvents):
    model = measured().model(solvents, kind=kind)
    assert type(model).__name__ == kind and model.names == ("drug", *solvents)
    for T, share in itertools.product([290.0, 315.0], [1.0, 0.6, 0.0][: 2 * len(solvents) - 1]):
        solvent = dict(zip(solvents, [share, 1 - share], strict=False))
        found = float(jt.solubility(model, "drug", T, 101325.0, solvent).x)
        assert found == pytest.approx(measured().solubility(solvent, T).x.item(), rel=0.25 if share % 1 else 0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.screen(25.0), "must be in K"),
        (lambda f: f.screen(300.0, cool_to=310.0), "below T"),
        (lambda f: f.screen(ich_class=4), "ich_class"),
        (lambda f: f.screen(solvents=["CO2"]), "for CO2"),
        (lambda f: f.screen(solvents=["octadecane"]), "is liquid at 298.15"),
        (lambda f: f.screen(solvents=["toluene"], antisolvents="water"), "and mixes"),
        (lambda f: f.next_measurements(3, solvents=["water"]), "only 1"),
        (lambda f: f.model([]), "one to 6"),
        (lambda f: f.model("water", T=300.0), "the lowest and the highest"),
        (lambda f: f.model("water", kind="Wilson"), "kind"),
        (lambda f: jt.forecast(jt.Component("bare", smiles=SMILES)).model("water"), "needs the melting point"),
        (lambda f: jt.plot.screen(f.next_measurements(1)), "Forecast.screen"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, message):
    with pytest.raises(jt.InputError, match=message):
        call(measured())


def test_the_plot_draws_each_row_at_its_name():
    table = measured().screen()
    ax = jt.plot.screen(table, 12, ax=Figure().add_subplot())
    marks = {int(y): x for each in ax.collections[1::2] for x, y in each.get_offsets()}
    assert [each.get_text() for each in ax.get_yticklabels()] == table.solvent[:12].tolist()
    assert [marks[place] for place in range(12)] == table.x[:12].tolist()


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield lambda *arguments: main(["screen", "--smiles", SMILES, *arguments])
    jt.configure(cache=False)


def test_the_command_gives_what_the_calls_give(command, tmp_path, capsys):
    (tmp_path / "data.csv").write_text("solvent,T [K],p [Pa],x\nethanol,298.15,101325,0.02\nwater,298.15,101325,4e-5\n")
    options = ["--Tm", "131.85C", "--dH", "28kJ/mol", "--T", "50C", "--cool-to", "5C", "--ich-class", "3"]
    assert command("data.csv", "--solute", "<drug>", *options) == 0
    forecast = jt.forecast(drug(), [point("ethanol", 0.02), point("water", 4e-5)])
    table, written = forecast.screen(323.15, cool_to=278.15, ich_class=3, level=0.9), tmp_path / "screen-results"
    pd.testing.assert_frame_equal(pd.read_csv(written / "screen.csv"), table, check_dtype=False)
    page = (written / "report.html").read_text(encoding="utf-8")
    assert "Solvents for &lt;drug&gt;" in page and table.solvent.iloc[-1] in page and "image/svg" in page
    printed = capsys.readouterr().out
    (verdict,) = [line for line in printed.splitlines() if " is forecast to recover the most <drug>" in line]
    assert verdict.startswith(f"Of {len(table)} solvents, {table.solvent[0]} (") and "2 measurements" in printed
    assert f", {100 * table.recovery[0]:.0f} % (90 % interval {100 * table.recovery_low[0]:.0f} to " in verdict
    assert page.index(html.escape(verdict)) < page.index("<img") < page.index("<table") < page.index("<details")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--smiles", "C1CC"], "not a valid SMILES"), (["--cool-to", "5"], "--cool-to"), (["--dH", "28kcal"], "kJ/mol")],
)
def test_the_command_refuses_bad_input_and_writes_nothing(command, tmp_path, capsys, arguments, message):
    assert command(*arguments) == 2
    assert message in capsys.readouterr().err and not list(tmp_path.iterdir())


def test_an_inchi_serves_as_the_structure():
    inchi = "InChI=1S/C8H9NO2/c1-6(10)9-7-2-4-8(11)5-3-7/h2-5,11H,1H3,(H,9,10)"
    solutes = jt.Component("drug", inchi=inchi), jt.Component("drug", smiles="CC(=O)Nc1ccc(O)cc1")
    first, second = (jt.forecast(each).solubility("ethanol", 298.15).x[0] for each in solutes)
    assert first == pytest.approx(second)
