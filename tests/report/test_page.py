import base64
import csv
import dataclasses
import html
import json
import os
import re
import shutil
import subprocess

import pytest

import jaxthermo as jt
from jaxthermo.report.export import points_csv
from tests.systems import ASPIRIN, binary, simulated, user_binary

pytestmark = pytest.mark.filterwarnings("ignore::jaxthermo.FitWarning")
AWKWARD = ["<script>", "$x^$", "=1+1"]


def fit_named(name):
    plain = simulated()
    data = jt.SolubilityData(name, plain.T, plain.p, plain.x, name=name, source=[name, "other"] * 12)
    return jt.fit(binary(solute=dataclasses.replace(ASPIRIN, name=name)), data, ["k", "l", f"{name}.solid.pressure.A"])


def pictures(page):
    return [base64.b64decode(each).decode() for each in re.findall(r'base64,([^"]+)"', page)]


def test_the_page_is_whole_and_has_the_warnings_first(tmp_path):
    result = fit_named("aspirin")
    jt.write_report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert re.findall("<h2>(.*?)</h2>", page) == [
        *("Warnings", "Parameters", "Model and conventions", "Plots", "Statistics by source", "Points", "Versions")
    ]
    assert all(warning in html.unescape(page) for warning in result.warnings)
    assert all(f"{value:.6g}" in page for value in result.table.to_numpy().ravel())
    assert len(pictures(page)) == 3 and "could not be drawn" not in page
    assert not re.search(r'(src|href)="(?!data:)', page)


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
  page.querySelector('h1').textContent, [...page.images].filter(image => image.naturalWidth > 0).length]);
"></iframe>"""


@pytest.mark.parametrize("width", [360, 1280])
def test_in_a_browser(tmp_path, width):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if browser is None:
        pytest.skip("needs Chromium")
    jt.write_report(fit_named("<script>"), tmp_path / "report.html")
    page = html.escape((tmp_path / "report.html").read_text(encoding="utf-8"))
    (tmp_path / "frame.html").write_text('<meta charset="utf-8">' + FRAME.format(width=width, page=page), "utf-8")
    quiet = ["background-networking", "component-update", "gpu", "quic", "sync"]
    flags = ["--headless", "--no-first-run", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    flags += [f"--disable-{each}" for each in quiet] + ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    shown = subprocess.run([browser, *flags, (tmp_path / "frame.html").as_uri()], capture_output=True, timeout=120)
    overflow, *rest = json.loads(html.unescape(re.search("<title>(.*?)</title>", shown.stdout.decode())[1]))
    assert overflow == 0
    assert rest == [0, "PengRobinson of CO2, <script>", 3]


def test_a_source_is_not_credited_with_a_changed_value(tmp_path):
    data = jt.SolubilityData("ibuprofen", [290.0, 300.0, 310.0], 101325.0, [0.15, 0.21, 0.29])
    model = jt.NRTL(["ethanol", "ibuprofen"], unit="K")
    for changes, count in [({}, 0), ({"ibuprofen.solid.Tm": 350.0}, 1)]:
        result = jt.fit(model.replace(changes), data, "g[ethanol,ibuprofen]", starts=1, check_stability=False)
        jt.write_report(result, tmp_path / "report.html")
        assert (tmp_path / "report.html").read_text(encoding="utf-8").count("changed from that of") == count
