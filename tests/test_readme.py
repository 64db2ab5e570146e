"""Every count in README.md is held against the committed tables or the config.

After a rebuild that moves a count, the failure shows the phrase as it should now read.
"""

import csv
import re
from collections import Counter
from pathlib import Path

import yaml

from redrift.exhibits.labels import is_numbered
from redrift.exhibits.pages.rendering import SIGNS
from redrift.models.catalog import DEFINITIONS
from redrift.study.settings.scales import scaled_replications

ROOT = Path(__file__).parents[1]
PAPERS = sorted(file.parent.name for file in ROOT.glob("config/*/exhibits.yaml"))
SMALL = ("two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
WORDS = dict(enumerate((*SMALL, "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen"), 2))
SHARES = {2: "half", 4: "quarter", 5: "fifth", 10: "tenth", 20: "twentieth"}
NOT_COUNTS = (
    r"(?<!`)`[^`]+`(?!`)|```(python|yaml).*?```|\]\([^)]*\)|\S*_\S*",  # code, the targets of links, and files
    r"Tables? \d([.–]\d)?|Python [\d.]+|half-life",  # names
    r"On two cores .*?\. ",  # measured, as docs/performance.md records
    r"mean reversion is .*?\. ",  # an example's output, which test_examples.py checks
    r"release H\.15.*",  # where the data are from
)


def text(file):
    return (ROOT / file).read_text(encoding="utf-8")


def rows(file):
    return list(csv.DictReader(text(file).splitlines()))


def findings(paper):
    files = (yaml.safe_load(file.read_bytes()) for file in ROOT.glob(f"config/{paper}/*.yaml"))
    return {name: finding for content in files for name, finding in content.get("findings", {}).items()}


def claims(paper):
    """The verdict on each claim, by the sign that the paper's page gives it."""
    verdicts = {
        SIGNS[word]: word for word in ("holds", "holds in part", "fails", "inconclusive", "untestable")
    }
    signs = re.findall(r'<a id="claim-([^"]*)"></a>(.)', text(f"tables/{paper}/README.md"))
    return {name: verdicts[sign] for name, sign in signs}


def general_phrases():
    exhibits = [*ROOT.glob("tables/*/*.tex"), *ROOT.glob("figures/*/*.pdf")]
    yield f"of {WORDS[len(PAPERS)]} papers"
    yield f"all {sum(is_numbered(file.stem) for file in exhibits)} tables and figures"
    yield f"a {SHARES[5000 / scaled_replications(5000, 'quick')]} of the replications"
    yield f"{WORDS[len(DEFINITIONS)]} models"
    example = re.search(r"```yaml\n(.*?)```", text("README.md"), re.DOTALL)[1]
    yield f"These {WORDS[len(example.splitlines())]} lines"
    yield f"beside {WORDS[example.count('inherit')]} of Tang"
    yield f"gives the {WORDS[len(PAPERS)]} papers"
    yield f"these {len(rows('config/tc2009/fedfunds_1963_1998.csv')) / 12:g} years"


def audit_phrases():
    cells = rows("tables/audit.csv")
    total = Counter(cell["verdict"] for cell in cells)
    yield f"Of {len(cells):,} printed cells"
    yield f"**{total['agrees']} agree** with ours and **{total['differs']} differ**"
    yield f"{total['inconclusive']} are inconclusive and {total['unreadable']} are lost"

    tested = {paper: Counter(claims(paper).values()) for paper in PAPERS}
    said = sum(tested.values(), Counter())
    yield (
        f"Of the papers' {said.total()} claims, {said['holds']} hold, **{said['holds in part']} are partly "
        f"refuted** and {said['fails'] or 'none'} fails outright; {said['inconclusive']} stay undecided and "
        f"{said['untestable']} cannot be tested"
    )
    for paper in PAPERS:
        own = Counter(cell["verdict"] for cell in cells if cell["paper"] == paper)
        agree, differ = (own["agrees"], own["differs"]) if own else "––"
        refuted = tested[paper]["holds in part"] + tested[paper]["fails"]
        yield f"(tables/{paper}/README.md) | {agree} | {differ} | {refuted} of {tested[paper].total()} |"

    causes = {(paper, name): each["cause"] for paper in PAPERS for name, each in findings(paper).items()}
    differing = [cell for cell in cells if cell["verdict"] == "differs"]
    unexplained = sum(causes[cell["paper"], cell["finding"]] == "unexplained" for cell in differing)
    yield f'for {unexplained} of those cells it is "unexplained"'
    bivariate = [
        cell["verdict"] for cell in cells if (cell["paper"], cell["exhibit"]) == ("tc2009", "table_5")
    ]
    yield f"{bivariate.count('differs')} of its {len(bivariate)} cells differ"


def readme():
    return " ".join(text("README.md").split())


def unchecked_numbers(page):
    for phrase in (*general_phrases(), *audit_phrases()):
        page = page.replace(phrase, "")
    for pattern in NOT_COUNTS:
        page = re.sub(pattern, "", page)
    return re.findall(rf"\d[\d,.]*|\b(?:{'|'.join([*WORDS.values(), *SHARES.values()])})\b", page.lower())


def test_each_count_is_the_committed_one():
    assert [phrase for phrase in (*general_phrases(), *audit_phrases()) if phrase not in readme()] == []


def test_there_is_no_other_count():
    assert unchecked_numbers(readme()) == []
    assert unchecked_numbers("Seven of 1,200 cells in Table 2 moved. " + readme()) == ["seven", "1,200"]


def test_the_evidence_behind_the_readmes_sentences_holds():
    assert all(cell["finding"] for cell in rows("tables/audit.csv") if cell["verdict"] == "differs")
    assert not [paper for paper in PAPERS if "Not all of its evidence" in text(f"tables/{paper}/README.md")]
    assert "undecided](tables/tc2009/README.md#claim-bootstrap-removes-bias)" in readme()
    assert claims("tc2009")["bootstrap-removes-bias"] == "inconclusive"
    assert {"agrees"} == {
        cell["verdict"]
        for cell in rows("tables/tc2009/audit/cells.csv")
        if cell["estimator"] == "bootstrap" and cell["exhibit"] in ("table_2", "table_3", "table_4")
    }


def test_the_front_page_stays_short():
    assert (ROOT / "tables/README.md").stat().st_size < 12_000
