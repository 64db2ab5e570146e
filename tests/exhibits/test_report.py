"""The report, the Markdown pages and the picture, from a small study that is really run and audited."""

import contextlib
import csv
import html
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
  wide:
    from: pull
    rows: [n, estimator]
    columns:
      parameter: all
      statistic: [truth, failures, mean, bias, relative_bias_pct, sd, rmse, median_bias, robust_sd]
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
    assert "![Figure 1](../../figures/demo/figure_1.png)\n\n**Figure 1.** \\<i\\>a" in page
    assert "*Fails: true in 0 of 2 cases, false in 2.*" in page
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
        not re.search(r"<script>a|<i>|<blot>", page)
        and "&lt;script&gt;" in page
        and "Spread &lt;b&gt;" in page
    )
    assert [source[:22] for source in re.findall(r'src="(.*?)"', page)] == ["data:image/png;base64,"]
    anchors = re.findall(r' id="(.*?)"', page)
    assert len(anchors) == len(set(anchors))
    for link in re.findall(r'href="(?!data:)(.*?)"', page):
        assert link.startswith("#") and link[1:] in anchors
    headings = re.findall(r"<h[1-4].*", page)
    assert len(headings) > 20 and all(re.match(r'<h\d><a href="#', each) for each in headings)


def panel_of(page, name):
    """What shows when a cell is clicked: its own section, and the part that its run shares."""
    panel = next(each for each in re.findall("<dialog.*?</dialog>", page, re.DOTALL) if name in each)
    own = next(each for each in re.findall("<section.*?</section>", panel, re.DOTALL) if name in each)
    return html.unescape(own + panel.rpartition("</section>")[2])


def test_a_cell_leads_to_its_equation_design_seed_and_failures(read, finished):
    page = read("results/report.html")
    panel = panel_of(page, "n = 160, halved, κ, SD")
    for part in ("16.0", "#demo:finding:Slip", "dx = (-kappa*x) dt + (sigma) dW", "kappa = 1, sigma = 1"):
        assert part in panel
    assert "64 paths of 160 steps of length 0.5" in panel and f"<dd>{finished[1].settings.seed}." in panel
    assert "The method mle" in panel and "The correction jackknife" in panel and "<dd>None." in panel

    with Path("results/demo/estimates/pull@plain@all.csv").open(encoding="utf-8") as file:
        rows = csv.DictReader(line for line in file if not line.startswith("#"))
        causes = Counter(row["failure"] for row in rows if row["design"] == "n=5" and row["failure"])
    counts = re.findall(r"Failed fits: .*?: (\d+) of 64", panel_of(page, "n = 5, plain, κ, SD"))
    assert causes and sorted(map(int, counts)) == sorted(causes.values())


def test_a_panel_says_why_runs_are_left_out_for_another_estimators_sake(plan):
    run = plan("    only_where: halved\n", n=[5]).make("simulate", "estimate", "aggregate")
    run.make("table", "figure_data", "plot", "compare", "audit", "report")
    panel = panel_of(Path("results/report.html").read_text(encoding="utf-8"), "n = 5, plain, κ, SD")
    assert re.search("The runs in which halved has no estimate are left out.*of 64", panel)


def test_a_cells_command_replays_that_cell(read):
    panel = panel_of(read("results/report.html"), "n = 160, halved, κ, SD")
    _, *arguments = shlex.split(re.search("<kbd>(.*?)</kbd>", panel)[1])
    result = CliRunner().invoke(main, [*arguments, "--study", "demo.yaml"], catch_exceptions=False)
    assert result.exit_code == 0 and result.output.count("confirms the stored row") == 1
    assert ours("halved")[0] in result.output


@pytest.mark.parametrize("scale", ["paper", "precise"])
def test_counts_out_of_other_replications_than_the_papers_are_explained(tmp_path, monkeypatch, scale):
    monkeypatch.chdir(tmp_path)
    Path("demo.yaml").write_text(STUDY, encoding="utf-8")
    Path("printed.csv").write_text(PRINTED + "demo,wide,n=5,plain,,failures,20,64,\n", encoding="utf-8")
    plan = load_plan(run_settings(PROJECT, {"studies": ["demo.yaml"], "scale": scale}))
    for job in plan.behind(plan.jobs["report/all"].outputs):
        run_job(plan, job)
    for page in (*Path().rglob("report.html"), *Path().rglob("audit/wide.md")):
        assert ("as shares" in page.read_text("utf-8")) == (scale != "paper")


def test_a_study_with_nothing_printed_gets_its_pages_and_no_picture(plan):
    run = plan("")
    assert run.jobs["report/all"].outputs == [
        "results/report.html",
        "tables/README.md",
        "tables/demo/README.md",
    ]
    with pytest.raises(RedriftError, match="the study's own page"):
        plan("exhibits: {README: {from: pull, rows: [n, estimator, parameter], columns: statistic}}")


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def opened(browser, finished):
    def open_report(width=1280, address=""):
        page = browser.new_page(viewport={"width": width, "height": 600})
        page.goto((finished[0] / "results/report.html").as_uri() + address)
        return page

    return open_report


def opacity(page, selector):
    return page.eval_on_selector(selector, "each => Number(getComputedStyle(each).opacity)")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext")
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_on_paper_a_wide_table_is_whole_and_no_panel_covers_it(opened, read, paper, tmp_path):
    page = opened(address="#demo/table_1/0:origin")
    page.wait_for_selector("dialog[open]")
    page.pdf(path=tmp_path / "report.pdf", format=paper)
    command = ["pdftotext", "-layout", tmp_path / "report.pdf", "-"]
    sheets = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split("\f")
    _, *rows = csv.reader(read("tables/demo/wide.csv").splitlines())
    numbers = {field for row in rows for field in row[2:-1:2]}
    assert len(numbers) > 40 and numbers <= {"", *re.split(r"[\s±‡]+", "".join(sheets))}
    assert "Replay" not in "".join(sheets) and any(sheet.startswith("Demo & Co\n") for sheet in sheets[1:])


@pytest.mark.slow
def test_the_filter_fades_what_agrees_and_moves_nothing(opened):
    page = opened(address="#demo/wide")
    place = page.evaluate("scrollY")
    page.check("#filter")
    assert opacity(page, "td.agrees") < 0.5 and opacity(page, "td.differs") == 1
    assert page.evaluate("scrollY") == place > 0
    page.reload()
    page.wait_for_function(f"() => Math.abs(scrollY - {place}) < 2")
    page.check("#filter")
    page.click("#z-values a[href='#demo/figure_1']")
    assert 0 <= page.locator("[id='demo/figure_1']").bounding_box()["y"] < 200


@pytest.mark.slow
def test_a_panel_is_a_dialog_for_the_keyboard(opened):
    page = opened()
    link = page.locator("td.differs:not(.printed) a").first
    link.focus()
    place = page.evaluate("scrollY")
    page.keyboard.press("Enter")
    page.wait_for_selector("dialog:modal")
    assert page.inner_text("dialog[open] :target h4") == "Demo & Co, Spread <b>: n = 160, halved, κ, SD"
    for _ in range(8):
        assert page.evaluate("!document.activeElement.closest('main > :not(.study), nav, table')")
        page.keyboard.press("Tab")
    page.keyboard.press("Escape")
    assert not page.locator("dialog:visible").count() and page.evaluate("scrollY") == place
    assert link.evaluate("each => each === document.activeElement")
    page.keyboard.press("Enter")
    page.click("dialog[open] :target dd a")
    page.wait_for_selector("dialog[open]", state="detached")
    assert page.evaluate("document.querySelector(':target').id") == "demo:finding:Slip"


@pytest.mark.slow
def test_on_a_phone_the_rows_names_stay_in_view(opened):
    page = opened(width=390)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    table = page.locator("[id='demo/wide'] > .scroll")
    assert table.evaluate("each => (each.scrollLeft = 400, each.scrollLeft)") == 400
    assert table.locator("tbody th").first.bounding_box()["x"] >= 0
