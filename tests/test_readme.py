"""The figures in README.md are held against the committed tables or the config, whatever its wording.

A figure is known by a word that follows it closely, as in "918 agree". A failure shows what it should be.
"""

import csv
import re
from collections import Counter
from functools import cache
from pathlib import Path

import pytest

from redrift.exhibits.labels import is_numbered
from redrift.exhibits.pages.rendering import SIGNS
from redrift.models.catalog import DEFINITIONS
from redrift.study.settings.scales import scaled_replications

ROOT = Path(__file__).parents[1]
PAPERS = sorted(file.parent.name for file in ROOT.glob("config/*/exhibits.yaml"))
SMALL = ("two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
WORDS = dict(enumerate((*SMALL, "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen"), 2))
NUMBERS = {word: number for number, word in WORDS.items()} | {"none": 0, "fifth": 5, "tenth": 10}
NOT_COUNTS = (
    r"(?<!`)`[^`]+`(?!`)|```.*?```|\]\([^)]*\)|\S*_\S*",  # code, the targets of links, and files
    r"(Tables?|Figures?|Python) [\d.–]+( and [\d.]+)?|release H\.15.*|\b(19|20)\d\d\b",  # names
    r"[\d.]+ (GB|MB|cores|minutes|seconds|s)\b",  # measured, as the page on performance records
    r"\d+\.\d+",  # an example's output, which test_examples.py checks
)
REACH = 4
"""How many words after a figure may say what it counts."""


def text(file):
    return (ROOT / file).read_text(encoding="utf-8")


def rows(file):
    return list(csv.DictReader(text(file).splitlines()))


def claims(paper):
    """The verdict on each claim, by the sign that the paper's page gives it."""
    verdicts = {
        SIGNS[word]: word for word in ("holds", "holds in part", "fails", "inconclusive", "untestable")
    }
    signs = re.findall(r'<a id="claim-([^"]*)"></a>(.)', text(f"tables/{paper}/README.md"))
    return {name: verdicts[sign] for name, sign in signs}


@cache
def figures():
    """Return the right value of each figure, by the word that follows it."""
    cells = rows("tables/audit.csv")
    verdicts = Counter(cell["verdict"] for cell in cells)
    said = Counter(verdict for paper in PAPERS for verdict in claims(paper).values())
    differing = [cell for cell in cells if cell["verdict"] == "differs"]
    bivariate = [cell for cell in cells if (cell["paper"], cell["exhibit"]) == ("tc2009", "table_5")]
    exhibits = [*ROOT.glob("tables/*/*.tex"), *ROOT.glob("figures/*/*.pdf")]
    example = text("examples/median_unbiased.yaml")
    return {
        "papers": len(PAPERS),
        "tables|exhibits": sum(is_numbered(file.stem) for file in exhibits),
        "of the replications": 5000 / scaled_replications(5000, "quick"),
        "models": len(DEFINITIONS),
        "lines": len(example.splitlines()),
        "of Tang": example.count("inherit"),
        "years": len(rows("config/tc2009/fedfunds_1963_1998.csv")) / 12,
        "printed": len(cells),
        "agree": verdicts["agrees"],
        "differ": verdicts["differs"],
        "inconclusive": verdicts["inconclusive"],
        "lost|unreadable": verdicts["unreadable"],
        "claims": said.total(),
        "hold": said["holds"],
        "partly": said["holds in part"],
        "fails?": said["fails"],
        "undecided": said["inconclusive"],
        "cannot|untestable": said["untestable"],
        "of those cells|unexplained": sum(cell["explained"] == "no" for cell in differing),
        "explained": sum(cell["explained"] == "yes" for cell in differing),
        "of its": sum(cell["verdict"] == "differs" for cell in bivariate),
        "cells differ": len(bivariate),
    }


def wrong_figures(page):
    """Yield each figure outside the tables that is wrong. One in digits must also be known here."""
    page, right = " ".join(re.sub(r"(?m)^\|.*", "", page).split()), figures()
    for pattern in NOT_COUNTS:
        page = re.sub(pattern, "", page)
    words = re.findall(r"\d[\d,]*\d|\w+|[.;]", page)
    for place, word in enumerate(words):
        if word[0].isdigit() or word.lower() in NUMBERS:
            value = NUMBERS.get(word.lower()) if word.isalpha() else int(re.sub(r"\D", "", word))
            after = " ".join(
                words[place + 1 : place + 1 + (REACH if word[0].isdigit() or value == 10 else 2)]
            )
            found = {at.start(): cue for cue in right if (at := re.search(rf"\b({cue})\b", after))}
            expected = right[found[min(found)]] if found else None
            if value != expected and (found or word[0].isdigit()):
                yield f"{word} {after}: expected {expected}"


def test_each_figure_is_the_committed_one():
    assert list(wrong_figures(text("README.md"))) == []
    assert f"{figures()['agree']} agree" in text("README.md")


def test_a_wrong_figure_or_an_unknown_one_is_noticed():
    agree, differ = figures()["agree"], figures()["differ"]
    assert not list(wrong_figures(f"In two ways, {agree} of them agree in Table 2, while {differ} differ."))
    assert len(list(wrong_figures(f"{differ} agree and {agree} differ in six papers, at 1,200 places."))) == 4


@pytest.mark.parametrize("paper", PAPERS)
def test_a_papers_row_has_its_counts(paper):
    own = Counter(cell["verdict"] for cell in rows("tables/audit.csv") if cell["paper"] == paper)
    tested = Counter(claims(paper).values())
    (row,) = re.findall(rf"(?m)^\|.*\(tables/{paper}/README\.md\)(.*)", text("README.md"))
    cells = [own["agrees"], own["differs"]] if own else []
    assert list(map(int, re.findall(r"\d+", row))) == [
        *cells,
        tested["holds in part"] + tested["fails"],
        tested.total(),
    ]


def test_the_evidence_behind_the_readmes_sentences_holds():
    assert all(cell["finding"] for cell in rows("tables/audit.csv") if cell["verdict"] == "differs")
    assert not [paper for paper in PAPERS if "Not all of its evidence" in text(f"tables/{paper}/README.md")]
    assert claims("tc2009")["bootstrap-removes-bias"] == "inconclusive"
    assert {"agrees"} == {
        cell["verdict"]
        for cell in rows("tables/tc2009/audit/cells.csv")
        if cell["estimator"] == "bootstrap" and cell["exhibit"] in ("table_2", "table_3", "table_4")
    }


def test_the_front_page_stays_short():
    assert (ROOT / "tables/README.md").stat().st_size < 12_000
