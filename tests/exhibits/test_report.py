import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

from redrift.audit.digest import write_json

EXHIBITS = """
exhibits:
  table_1: {from: pull, where: {parameter: kappa}, rows: [n, estimator], columns: {statistic: [bias, sd]},
            title: Spread <b>}
  figure_1: {kind: performance, caption: <i>a, from: pull, where: {statistic: sd, parameter: kappa}, x: n}
"""
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


def audited(design, printed, z, verdict, finding=""):
    key = {
        "exhibit": "table_1",
        "design": design,
        "estimator": "plain",
        "parameter": "kappa",
        "statistic": "sd",
    }
    return key | {"printed": printed, "z": z, "verdict": verdict, "finding": finding, "note": ""}


@pytest.fixture
def page(plan, summarised):
    summarised()
    run = plan(EXHIBITS).make("table", "figure_data", "plot")
    trials = [{"subject": "n=160", "found": "160.2 ± 0.25", "verdict": "holds"}]
    outcome = {
        "text": "Big",
        "condition": "sd > 100",
        "verdict": "holds",
        "summary": "1 of 1",
        "trials": trials,
    }
    outcome["files"] = ["tables/demo/table_1.csv"]
    finding = {"name": "slip", "title": "A | slip", "cause": "choice", "text": "<script>a()</script>"}
    study = {
        "name": "demo",
        "title": "Demo & Co",
        "citation": "",
        "threshold": 3.0,
        "counts": {"agrees": 1, "differs": 1, "inconclusive": 0, "unreadable": 0},
        "cells": [
            audited("n=40", "40.3", "0.1", "agrees"),
            audited("n=160", "16.0", "-400", "differs", "slip"),
        ],
        "findings": [finding | {"covered": 1, "differing": 1, "holds": True, "evidence": [outcome]}],
        "claims": [
            {"name": "c", "statement": "It grows.", "location": "§2", "verdict": "holds", "tests": [outcome]}
        ],
        "checks": {},
    }
    write_json(Path("results/audit.json"), {"seed": 1, "scale": "paper", "studies": [study]})
    run.make("report")
    return Path("results/report.html").read_text("utf-8")


def test_the_page_is_whole_and_every_link_leads_somewhere(page):
    assert "<script" not in page and "<i>" not in page and "&lt;script&gt;" in page
    assert [source[:22] for source in re.findall(r'src="(.*?)"', page)] == ["data:image/png;base64,"]
    anchors = re.findall(r' id="(.*?)"', page)
    assert len(anchors) == len(set(anchors))
    for link in re.findall(r'href="(?!data:)(.*?)"', page):
        assert link[1:] in anchors if link.startswith("#") else Path("results", unquote(link)).is_file()
    beside = (
        r'<a href="#demo:finding:slip">16.0 <b[^>]*>✗</b></a></td>\s*<td class="differs">160.20<small> ±0.25'
    )
    assert re.search(beside, page)

    readme = Path("tables/README.md").read_text("utf-8")
    assert r"| Demo \& Co | 1 | 1 | 0 | 0 |" in readme and r"**A \| slip** (an unstated choice" in readme
    assert r"[Spread \<b\>](demo/table_1.md)" in readme and "Spread &lt;b&gt;" in page
    assert readme.count("- ✓ Big (1 of 1)") == 2  # Under the finding and under the claim.
    links = set(re.findall(r"\]\((.*?)\)", readme)) - {"audit.csv"}
    assert len(links) == 3 and all(Path("tables", link).is_file() for link in links)


PROBE = """<iframe src="results/report.html" style="width: %dpx; border: 0" onload="
  const page = this.contentDocument, seen = () => ({
    rows: [...page.querySelectorAll('.exhibit tbody tr')].filter(row => row.offsetParent).length,
    images: [...page.images].filter(image => image.offsetParent && image.naturalWidth).length,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth});
  const before = seen();
  page.querySelector('#filter').click();
  const after = seen();
  page.querySelector('td.differs a').click();
  this.nextSibling.textContent = JSON.stringify([before, after, page.querySelector(':target').id]);
"></iframe><pre></pre>"""


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
@pytest.mark.parametrize("width", [360, 1280])
def test_in_a_browser_the_filter_leaves_the_disagreement_and_its_link_works(page, width, tmp_path):
    Path("probe.html").write_text(PROBE % width)
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking"]
    flags += ["disable-component-update", "disable-sync", "allow-file-access-from-files", "dump-dom"]
    flags += [f"user-data-dir={tmp_path / 'profile'}"] + ["no-sandbox"] * (
        hasattr(os, "geteuid") and os.geteuid() == 0
    )
    command = [CHROMIUM, *(f"--{flag}" for flag in flags), (tmp_path / "probe.html").as_uri()]
    document = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    before, after, target = json.loads(html.unescape(re.search("<pre>(.*)</pre>", document)[1]))
    assert before == {"rows": 4, "images": 1, "overflow": 0}
    assert after == {"rows": 1, "images": 0, "overflow": 0}
    assert target == "demo:finding:slip"
