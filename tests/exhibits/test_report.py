"""The report, the Markdown pages and the picture, from a small study that is really run and audited."""

import contextlib
import csv
import html
import json
import os
import re
import shlex
import shutil
import subprocess
from collections import Counter
from pathlib import Path
from urllib.parse import unquote

import pytest
from click.testing import CliRunner

from redrift.audit.records import read_json
from redrift.cli.main import main
from redrift.errors import RedriftError
from redrift.exhibits.pages import picture
from redrift.exhibits.pages.axis import z_position
from redrift.pipeline.loading import load_plan
from redrift.pipeline.settings import run_settings
from redrift.runs.step import run_job

PROJECT = Path(__file__).parents[2]
STUDY = """
name: demo
title: Demo & Co
summary: One number is *far* out.
experiments:
  pull:
    model: ou
    params: {kappa: 1, sigma: 1}
    dt: 0.5
    grid: {n: [5, 160]}
    replications: 64
    estimators: {plain: mle, halved: {method: mle, correction: jackknife}}
exhibits:
  table_1:
    title: Spread <b>
    from: pull
    where: {parameter: kappa, estimator: plain}
    parentheses: {estimator: halved}
    rows: n
    columns: {statistic: [bias, sd]}
  figure_1: {kind: performance, caption: <i>a, from: pull, where: {statistic: sd, parameter: kappa}, x: n}
findings:
  Slip:
    title: A | slip
    headline: The spread is [misprinted].
    cause: copy
    after_the_fact: true
    text: <script>a()</script>
    cells: {exhibit: table_1, n: 160, estimator: halved}
    evidence: {text: Ours is small, cells: {exhibit: table_1, n: 160, statistic: sd}, below: 1}
claims:
  small:
    statement: The spread is small.
    location: §1
    tests: {text: Below 1, cells: {exhibit: table_1, n: 160, statistic: sd}, below: 1}
  large:
    statement: The spread is large.
    location: §2
    tests: {text: Above 1, cells: {exhibit: table_1, n: 160, statistic: sd}, above: 1}
  pretty: {statement: It is pretty., location: §3, untestable: Taste is not measured.}
"""
PRINTED = """paper,exhibit,design,estimator,parameter,statistic,printed,replications,note
demo,table_1,n=160,plain,kappa,sd,0.2,64,
demo,table_1,n=160,halved,kappa,sd,16.0,64,
demo,table_1,n=160,plain,kappa,bias,,64,A <blot> hides it.
demo,figure_1,n=160,plain,kappa,sd,0.2,64,
"""
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("pages")):
        Path("demo.yaml").write_text(STUDY, encoding="utf-8")
        Path("printed.csv").write_text(PRINTED, encoding="utf-8")
        plan = load_plan(run_settings(PROJECT, {"studies": ["demo.yaml"]}))
        for job in plan.behind(plan.targets["all"]):
            run_job(plan, job)
        return Path.cwd(), plan


@pytest.fixture
def read(finished, monkeypatch):
    monkeypatch.chdir(finished[0])
    return lambda file: Path(file).read_text(encoding="utf-8")


def ours(estimator):
    with Path("tables/audit.csv").open(encoding="utf-8") as file:
        row = next(r for r in csv.DictReader(file) if (r["estimator"], r["statistic"]) == (estimator, "sd"))
    return row["value"], row["mc_se"]


def test_a_printed_table_keeps_its_layout_with_ours_beneath_and_the_slip_linked(read):
    page = read("tables/demo/audit/table_1.md")
    assert "Of 3 printed cells, 1 agrees with ours, 1 differs and 1 is unreadable." in page
    lines = [line for line in page.partition("\n\nA printed number")[0].splitlines() if line.startswith("|")]
    rows = [[field.strip() for field in line.split("|")[1:-1]] for line in lines]
    assert {len(row) for row in rows} == {4} and rows[0] == ["n", "", "Bias", "SD"]
    assert rows[-4] == ["160", "printed", "∅", "0.2"]
    assert rows[-3][1::2] == ["ours", "{} <sub>±{}</sub>".format(*ours("plain"))]
    assert rows[-2] == ["160 (halved)", "printed", "", "[**16.0&nbsp;✗**](../README.md#finding-slip)"]
    assert rows[-1][1::2] == ["ours", "**{}** <sub>±{}</sub>".format(*ours("halved"))]
    assert re.search(r"\| halved \| 1 \| [\d.]+ \| [^|]+e-\d \| ✗ differs \| 1 \|", page)
    assert re.search(r"\| plain \| 1 \| [\d.]+ \| [\d.]+ \| ✓ agrees \| 0 \|", page)
    assert r"A \<blot\> hides it." in page
    assert "| n=160, plain, kappa, sd | 0.2 |" in read("tables/demo/audit/figure_1.md")


def test_the_front_page_has_the_scoreboard_and_the_headlines_and_no_evidence(read):
    page = read("tables/README.md")
    assert r"| **Demo \& Co** | **2** | **1** | · | **1** |" in page
    assert r"| [Spread \<b\>](demo/audit/table_1.md) | 1 | 1 | · | 1 |" in page
    assert "Of 3 claims, 1 holds, 1 fails and 1 cannot be tested." in page
    assert (
        r"- The spread is \[misprinted\]. ([Evidence](demo/README.md#finding-slip); found after the fact)"
        in page
    )
    assert "Ours is small" not in page


def test_a_studys_page_starts_plainly_and_folds_its_evidence(read):
    page = read("tables/demo/README.md")
    assert page.splitlines()[2] == r"One number is \*far\* out." and "<script" not in page.replace(r"\<", "")
    unfolded = re.sub(r"<details>.*?</details>", "", page, flags=re.DOTALL)
    for evidence in ("✓ Ours is small", "✓ Below 1", "✗ Above 1"):
        assert evidence in page and evidence not in unfolded
    order = ["fail\n", "✗ **The spread is large.**", "✓ **The spread is small.**", "Taste is not measured."]
    assert sorted(order, key=unfolded.index) == order


def test_every_link_of_the_markdown_pages_leads_somewhere(read, finished):
    pages = [Path(file) for file in finished[1].jobs["report/all"].outputs if file.endswith(".md")]
    assert len(pages) == 4
    for page in pages:
        for file, _, anchor in (link.partition("#") for link in re.findall(r"\]\((.*?)\)", read(page))):
            target = page.parent / unquote(file)
            assert target.is_file()
            if anchor:
                headings = re.findall(r"^#+ (.*)", read(target).lower().replace(",", ""), re.MULTILINE)
                assert f'id="{anchor}"' in read(target) or anchor.replace("-", " ") in headings


def test_the_picture_has_one_mark_for_each_printed_cell(read, finished):
    audit = read_json(Path("results/audit.json"))
    exhibits = finished[1].jobs["report/all"].call.arguments["exhibits"]
    _, measured, unmeasured, _ = picture.draw(list(picture.rows_of(audit, exhibits))).axes
    cells = audit["studies"][0]["cells"]

    def marks(axes):
        return Counter((line.get_gid(), x) for line in axes.lines for x in line.get_xdata())

    assert marks(measured) == Counter((c["verdict"], z_position(float(c["z"]))) for c in cells if c["z"])
    assert marks(measured).total() == 3 and marks(unmeasured) == {("unreadable", 0): 1}
    assert Path("figures/audit.png").read_bytes().startswith(b"\x89PNG")


def test_the_report_is_whole_and_every_link_leads_somewhere(read):
    page = read("results/report.html")
    assert (
        not re.search("<script|<i>|<blot>", page) and "&lt;script&gt;" in page and "Spread &lt;b&gt;" in page
    )
    assert [source[:22] for source in re.findall(r'src="(.*?)"', page)] == ["data:image/png;base64,"]
    anchors = re.findall(r' id="(.*?)"', page)
    assert len(anchors) == len(set(anchors))
    for link in re.findall(r'href="(?!data:)(.*?)"', page):
        assert link[1:] in anchors if link.startswith("#") else Path("results", unquote(link)).is_file()


def panel_of(page, name):
    """What shows when a cell is clicked: its own section, and the part that its run shares."""
    panel = next(each for each in re.findall("<aside.*?</aside>", page, re.DOTALL) if name in each)
    own = next(each for each in re.findall("<section.*?</section>", panel, re.DOTALL) if name in each)
    return html.unescape(own + panel.rpartition("</section>")[2])


def test_a_cell_leads_to_its_equation_design_seed_and_failures(read, finished):
    page = read("results/report.html")
    panel = panel_of(page, "n=160, halved, kappa, sd")
    for part in ("16.0", "#demo:finding:Slip", "dx = (-kappa*x) dt + (sigma) dW", "kappa = 1, sigma = 1"):
        assert part in panel
    assert "64 paths of 160 steps of length 0.5" in panel and f"<dd>{finished[1].settings.seed}." in panel
    assert "The method mle" in panel and "The correction jackknife" in panel and "<dd>None." in panel

    with Path("results/demo/estimates/pull@plain@all.csv").open(encoding="utf-8") as file:
        rows = csv.DictReader(line for line in file if not line.startswith("#"))
        causes = Counter(row["failure"] for row in rows if row["design"] == "n=5" and row["failure"])
    counts = re.findall(r"Failed fits: .*?: (\d+) of 64", panel_of(page, "n=5, plain, kappa, sd"))
    assert causes and sorted(map(int, counts)) == sorted(causes.values())


def test_a_cells_command_replays_that_cell(read):
    panel = panel_of(read("results/report.html"), "n=160, halved, kappa, sd")
    _, *arguments = shlex.split(re.search("<kbd>(.*?)</kbd>", panel)[1])
    result = CliRunner().invoke(main, [*arguments, "--study", "demo.yaml"], catch_exceptions=False)
    assert result.exit_code == 0 and result.output.count("confirms the stored row") == 1
    assert ours("halved")[0] in result.output


def test_a_study_with_nothing_printed_gets_its_pages_and_no_picture(plan):
    run = plan("")
    assert run.jobs["report/all"].outputs == [
        "results/report.html",
        "tables/README.md",
        "tables/demo/README.md",
    ]
    with pytest.raises(RedriftError, match="the study's own page"):
        plan("exhibits: {README: {from: pull, rows: [n, estimator, parameter], columns: statistic}}")


PROBE = """<iframe src="results/report.html" style="width: %dpx; height: 600px; border: 0" onload="
  const page = this.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const visible = selector => all(selector).filter(each => each.getClientRects().length);
  const seen = () => ({
    rows: visible('.exhibit > .scroll tbody tr').length,
    images: visible('img').filter(image => image.naturalWidth).length,
    panels: visible('.origin h4').map(heading => heading.lastChild.textContent),
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth});
  const steps = [seen()];
  for (const control of ['#filter', 'td.differs a', ':target h4 a', 'td.differs a', ':target dd a']) {
    page.querySelector(control).click();
    steps.push(seen());
  }
  this.nextSibling.textContent = JSON.stringify([steps, page.querySelector(':target').id]);
"></iframe><pre></pre>"""


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.parametrize("width", [360, 1280])
def test_in_a_browser_the_filter_leaves_the_disagreement_which_leads_to_its_finding(read, width, tmp_path):
    Path("probe.html").write_text(PROBE % width)
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", "allow-file-access-from-files", "dump-dom"]
    flags += [f"user-data-dir={tmp_path / 'profile'}"] + ["no-sandbox"] * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )
    command = [CHROMIUM, *(f"--{flag}" for flag in flags), Path("probe.html").resolve().as_uri()]
    document = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    steps, target = json.loads(html.unescape(re.search("<pre>(.*)</pre>", document)[1]))
    filtered = {"rows": 1, "images": 0, "panels": [], "overflow": 0}
    opened = filtered | {"panels": ["Spread <b>: n=160, halved, kappa, sd"]}
    assert steps == [filtered | {"rows": 5, "images": 1}, filtered, opened, filtered, opened, filtered]
    assert target == "demo:finding:Slip"
