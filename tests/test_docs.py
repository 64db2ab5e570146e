import csv
import re
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "tables/README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_readme_gives_the_committed_audits_counts():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    with (ROOT / "tables/audit.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    total = Counter(row["verdict"] for row in rows)
    assert f"**{total['agrees']} agree** with ours and **{total['differs']} differ**" in readme
    for paper in {row["paper"] for row in rows}:
        own = Counter(row["verdict"] for row in rows if row["paper"] == paper)
        assert re.search(rf"\| `{paper}`.*\| {own['agrees']} \| {own['differs']} \|", readme)
    assert all(row["finding"] for row in rows if row["verdict"] == "differs")
