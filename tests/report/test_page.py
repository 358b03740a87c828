import base64
import csv
import dataclasses
import html
import itertools
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

import jaxthermo as jt
from jaxthermo.io.saving import schema
from jaxthermo.report.axes import logarithmic
from jaxthermo.report.equations import EQUATIONS, equations
from jaxthermo.report.export import points_csv
from jaxthermo.report.held import held_values
from jaxthermo.report.rendering import mathml
from tests.systems import ASPIRIN, binary, simulated, user_binary

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
AWKWARD = ["<script>", "$x^$", "=1+1"]
SAMPLES = Path(__file__).parents[1] / "samples" / "fits_v1"


def fit_named(name):
    plain = simulated()
    data = jt.SolubilityData(name, plain.T, plain.p, plain.x, name=name, source=[name, "other"] * 12)
    return jt.fit(binary(solute=dataclasses.replace(ASPIRIN, name=name)), data, ["k", "l", f"{name}.solid.pressure.A"])


def pictures(page):
    return [base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)"', page)]


def page_of(result, folder):
    jt.write_report(result, folder / "report.html")
    return (folder / "report.html").read_text(encoding="utf-8")


def text_of(markup):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", markup)).split())


def test_the_page_opens_with_the_answer_and_folds_the_audit(tmp_path):
    result = fit_named("aspirin")
    page = page_of(result, tmp_path)
    headings = ["Parameters", "Warnings", "Equations", "More plots", "Audit"]
    assert re.findall("<h2>(.*?)</h2>", page) == headings
    assert html.unescape(re.search('class="verdict">(.*?)</p>', page)[1]) == str(result).splitlines()[0]
    assert page.index('class="verdict"') < page.index("<img") < page.index("<table") < page.index("<details")
    shown, _, audit = map(text_of, page.partition("<h2>Audit"))
    assert all(warning[1:] in shown for warning in result.warnings)
    # The rounded numbers are those of the terminal, and the audit has every digit.
    for line in str(result).splitlines()[4:7]:
        assert " ".join(line.split()[1:]).replace("-", "−") in shown
    assert all(repr(abs(value)) in audit and repr(abs(value)) not in shown for value in result.values.values())
    assert f"CO2.Tc {result.model.components[0].Tc} K" in audit and "<mfrac>" in page and "<details open" not in page
    assert len(pictures(page)) == 3 and "could not be drawn" not in page
    assert not re.search(r'(src|href)="(?!data:)', page)


def test_a_page_says_first_that_the_fit_has_not_converged(tmp_path):
    page = page_of(jt.fit(binary(), simulated(), ["k", "l"], starts=1, max_iterations=1), tmp_path)
    assert page.index("NOT CONVERGED") < page.index("<img") and "confidence band" not in page


def test_a_comparison_puts_the_best_fit_first(tmp_path):
    pair = ["CO2", ASPIRIN]
    ranking = jt.compare([jt.KumarJohnston(pair), jt.Chrastil(pair), jt.SungShim(pair)], simulated())
    page = page_of(ranking.results, tmp_path)
    assert re.findall("<h3>(.*?)</h3>", page) == ranking.table.index.tolist() != list(ranking.results)
    assert str(ranking).splitlines()[0] in text_of(page) and f"Parameters of {ranking.table.index[0]}" in page


def test_every_built_in_model_has_equations_that_become_mathml():
    assert set(schema.MODELS) - set(EQUATIONS) == {"SpanWagner"}  # which has 42 terms
    for piece in itertools.chain(*EQUATIONS.values()):
        assert "\\" not in "".join(ElementTree.fromstring(mathml(piece)).itertext()), piece


@pytest.mark.parametrize("name", ["CPA", "HuronVidal", "JouybanAcree", "LambdaH", "RegularSolution", "WongSandler"])
def test_the_equations_are_those_of_the_parts_in_use(name):
    found = [each.name for each in equations(jt.load(SAMPLES / f"{name}.json"))]
    assert name in found and "VanDerWaalsMixing" not in found


@pytest.mark.parametrize("name", ["x", "y"])
@pytest.mark.parametrize("ratio", [1.02, 1.3, 2.0, 3.9, 4.1, 9.0, 40.0, 1e3, 1e12])
@pytest.mark.parametrize("low", [1.1e-9, 3.3e-5, 0.0071, 0.13])
def test_a_log_axis_has_a_few_labels_and_each_is_true(name, ratio, low):
    logarithmic(ax := Figure().add_subplot(), name)
    ax.set(**{f"{name}lim": (low, low * ratio)})
    axis = getattr(ax, f"{name}axis")
    ticks = axis.get_majorticklocs()
    texts = [text.translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")) for text in map(axis.major.formatter, ticks)]
    raised = [axis.major.formatter(tick)[-1] in "⁰¹²³⁴⁵⁶⁷⁸⁹" for tick in ticks]
    read = [
        float((text.replace("×10", "e") if "×" in text else f"1e{text[2:]}") if is_raised else text)
        for text, is_raised in zip(texts, raised, strict=True)
    ]
    assert 3 <= len(ticks) <= 9 and low <= min(ticks) and max(ticks) <= low * ratio
    assert read == pytest.approx(ticks, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", AWKWARD)
def test_a_users_text_stays_text(tmp_path, name):
    result = fit_named(name)
    jt.write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"PengRobinson of CO2, {html.escape(name)}" in page
    assert len(pictures(page)) == 3
    for text in [page, result._repr_html_(), jt.check_data(result.data)._repr_html_(), *pictures(page)]:
        assert "<script" not in text

    for suffix in ("csv", "tex"):
        jt.export_parameters(result, tmp_path / f"parameters.{suffix}")
    for table in ((tmp_path / "parameters.csv").read_text(), points_csv(result)):
        cells = [cell for row in csv.reader(table.splitlines()) for cell in row]
        assert any(name in cell for cell in cells) and not any(cell.startswith("=") for cell in cells)
    written = {"<script>": r"\textless{}script\textgreater{}", "$x^$": r"\$x\textasciicircum{}\$", "=1+1": "=1+1"}
    assert f"{written[name]}.solid.pressure.A &" in (tmp_path / "parameters.tex").read_text()


def test_a_fit_that_was_saved_without_its_function_has_a_report(tmp_path):
    jt.save(jt.fit(user_binary(), simulated(), "k"), tmp_path / "fit.json")
    jt.write_report(jt.load(tmp_path / "fit.json"), tmp_path / "report.html")
    assert len(pictures((tmp_path / "report.html").read_text(encoding="utf-8"))) == 2


# The report forbids scripts, so it is measured from a page that frames it at each width.
FRAME = """<iframe style="width: {width}px; height: 800px" srcdoc="{page}" onload="
const page = this.contentDocument, root = page.documentElement;
document.title = JSON.stringify([root.scrollWidth - root.clientWidth, page.scripts.length,
  page.querySelector('h1').textContent, [...page.images].filter(image => image.naturalWidth > 0).length,
  page.querySelector('.answer').getBoundingClientRect().bottom]);
"></iframe>"""


def browse(path, *flags):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("needs Chromium")
    quiet = ["background-networking", "component-update", "gpu", "quic", "sync"]
    flags = ["--headless", "--no-first-run", f"--user-data-dir={path.with_name('profile')}", *flags]
    flags += [f"--disable-{each}" for each in quiet] + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    return subprocess.run([browser, *flags, path.as_uri()], capture_output=True, timeout=120).stdout.decode()


@pytest.mark.parametrize("width", [360, 1280])
def test_in_a_browser(tmp_path, width):
    page = html.escape(page_of(fit_named("<script>"), tmp_path))
    (tmp_path / "frame.html").write_text('<meta charset="utf-8">' + FRAME.format(width=width, page=page), "utf-8")
    shown = browse(tmp_path / "frame.html", "--dump-dom")
    overflow, *rest, end_of_answer = json.loads(html.unescape(re.search("<title>(.*?)</title>", shown)[1]))
    assert overflow == 0 and (width < 1280 or end_of_answer < 720)
    assert rest == [0, "PengRobinson of CO2, <script>", 3]


@pytest.mark.skipif(shutil.which("pdftotext") is None, reason="needs Poppler")
def test_the_folded_audit_is_printed(tmp_path):
    page_of(result := fit_named("aspirin"), tmp_path)
    browse(tmp_path / "report.html", f"--print-to-pdf={tmp_path / 'report.pdf'}")
    printed = subprocess.run(["pdftotext", tmp_path / "report.pdf", "-"], capture_output=True, text=True).stdout
    assert "CO2.Tc" in printed and printed.count("OK") == len(result.points)


@pytest.mark.parametrize("changed", [False, True])
def test_a_typed_value_is_not_credited_to_an_estimate(changed):
    groups = {"Joback": {"-CH3": 4, "-CH2-": 8, ">C=O": 1, "-COOH": 1}}
    drug = jt.estimate.complete(jt.Component("aspirin", groups=groups), Tm=408.0, solid_volume=1.29e-4)
    model = jt.PengRobinson(["CO2", drug]).replace({"aspirin.omega": 0.9} if changed else {})
    result = jt.fit(model, simulated(), "k", starts=1, check_stability=False)
    sources = {row[0]: row[3] for row in held_values(result).rows}
    assert sources["aspirin.solid.molar_volume"] == "as given" and "Clausius" in sources["aspirin.solid.pressure.B"]
    assert "Joback" in sources["aspirin.Tc"] and ("estimate" in sources["aspirin.omega"]) != changed


def test_a_source_is_not_credited_with_a_changed_value(tmp_path):
    data = jt.SolubilityData("ibuprofen", [290.0, 300.0, 310.0], 101325.0, [0.15, 0.21, 0.29])
    model = jt.NRTL(["ethanol", "ibuprofen"], unit="K")
    for changes, count in [({}, 0), ({"ibuprofen.solid.Tm": 350.0}, 1)]:
        result = jt.fit(model.replace(changes), data, "g[ethanol,ibuprofen]", starts=1, check_stability=False)
        jt.write_report(result, tmp_path / "report.html")
        assert (tmp_path / "report.html").read_text(encoding="utf-8").count("changed from that of") == count
