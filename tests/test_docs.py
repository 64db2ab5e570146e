import re
from collections import Counter
from inspect import getdoc, signature
from pathlib import Path
from runpy import run_path

import click
import pytest
import yaml

import redrift
from redrift.audit.claims.schema import ClaimSection, ConditionSection, FindingSection
from redrift.audit.records import CAUSES, CLAIM_VERDICTS
from redrift.cli.main import COMMANDS, main
from redrift.correction.registry import CORRECTIONS, option_defaults
from redrift.errors import Failure
from redrift.estimation.registry import METHODS, option_names
from redrift.exhibits.schema import KINDS, exhibit_section
from redrift.models.catalog import DEFINITIONS
from redrift.simulation.schemes import SCHEMES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("tables/**/README.md")), *sorted(ROOT.glob("docs/**/*.md"))]
PAGES += [ROOT / "CONTRIBUTING.md", ROOT / "config/README.md", *sorted(ROOT.glob("tables/*/audit/*.md"))]
REFERENCES = run_path(ROOT / "docs/site/references.py")
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def links(page):
    return re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page))


def anchors(page):
    """As GitHub makes them: a heading that comes again gets -1, -2, ..."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    counts = Counter(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)
    named = set(re.findall(r'<a id="(.*?)">', prose(page)))
    return named | {f"{name}-{k}" if k else name for name, count in counts.items() for k in range(count)}


def broken(links, page):
    def leads_somewhere(link):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    return [link for link in links if not leads_somewhere(link)]


def test_a_missing_file_or_heading_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    text = "# From `fit`, on\n```\n# code\n```\n[a](#from-fit-on) [b](a.md#code) [c](b.md) [d](a.md)"
    page.write_text(text, encoding="utf-8")
    assert broken(links(page), page) == ["a.md#code", "b.md"]


@each_page
def test_links_and_anchors_lead_somewhere(page):
    assert broken(links(page), page) == []


@each_page
def test_the_modules_named_exist(page):
    folders = (ROOT, ROOT / "src/redrift", ROOT / "src/redrift/estimation/methods")
    named = re.findall(r"`([\w/]+\.(?:py|smk))`", prose(page))
    assert [name for name in named if not any((folder / name).exists() for folder in folders)] == []


def test_the_pages_that_code_and_config_point_to_exist():
    patterns = ("src/**/*.py", "benchmarks/*.py", "config/**/*.yaml", "examples/*.yaml", "workflow/**/*.smk")
    texts = (file.read_text(encoding="utf-8") for pattern in patterns for file in ROOT.glob(pattern))
    named = {link for text in texts for link in re.findall(r"docs/[\w/-]+\.md(?:#[\w-]+)?", text)}
    assert named and broken(named, ROOT / "README.md") == []


def test_the_readme_lists_every_page():
    pages = {str(page.relative_to(ROOT)) for page in ROOT.glob("docs/**/*.md")}
    assert pages <= set(links(ROOT / "README.md"))


def unmentioned(names, page):
    text = prose(ROOT / "docs" / page)
    return {name for name in names if not re.search(rf"`{re.escape(name)}[`: ]", text)}


def test_the_methods_page_names_every_method_option_and_failure():
    options = [name for method in METHODS for name in option_names(method)]
    options += [name for correction in CORRECTIONS for name in option_defaults(correction)]
    failures = [failure.label for failure in Failure if failure]
    assert unmentioned([*METHODS, *CORRECTIONS, *options, *failures], "reference/methods.md") == set()


def test_every_scheme_and_model_is_named():
    assert (
        unmentioned(SCHEMES, "reference/simulation.md")
        == unmentioned(DEFINITIONS, "reference/models.md")
        == set()
    )


def test_the_reference_names_and_describes_every_flag():
    sections = dict(zip(COMMANDS, REFERENCES["command_line"](), strict=True))
    for name, section in sections.items():
        flags = [each for each in main.get_command(None, name).params if isinstance(each, click.Option)]
        assert flags and [flag.opts for flag in flags if not flag.help or flag.opts[0] not in section] == []


def test_the_reference_names_and_describes_the_public_interface():
    assert set(redrift.__all__) <= set(
        re.findall(r":: redrift\.(\w+)\n", "".join(REFERENCES["python_interface"]()))
    )
    members = [getattr(redrift, name) for name in redrift.__all__]
    members += [member for name, member in vars(redrift.Fit).items() if not name.startswith("_")]
    assert [member for member in members if not member.__doc__] == []
    described = set(re.findall(r"(?m)^(\w+) :", getdoc(redrift.fit)))
    assert set(signature(redrift.fit).parameters) == described


def test_the_index_has_each_printed_exhibit_with_its_output_and_code():
    rows = [row for row in REFERENCES["exhibit_index"]() if row.startswith("- [")]
    targets = [link for row in rows for link in re.findall(r"(?<!\\)\]\(([^)]+)\)", row)]
    built = [*ROOT.glob("tables/*/table_*.md"), *ROOT.glob("figures/*/figure_*.png")]
    assert built and {f"../../{file.relative_to(ROOT)}" for file in built} <= set(targets)
    assert broken(targets, ROOT / "docs/reference/exhibits.md") == []
    (row,) = [row for row in rows if "tc2009/table_4.md" in row]
    assert {"approximate_mle.py", "jackknife.py", "bootstrap.py"} <= set(re.findall(r"\w+\.py", row))


def keys_of(*sections):
    return [field.alias or key for section in sections for key, field in section.model_fields.items()]


def examples_in(page):
    blocks = re.findall(r"^```yaml\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    return yaml.safe_load("".join(blocks))


def test_the_study_page_names_every_key_of_an_exhibit():
    assert unmentioned([*KINDS, *keys_of(*KINDS.values())], "reference/study-files.md") == set()


def test_the_claims_page_names_every_key_cause_and_verdict():
    keys = keys_of(ConditionSection, FindingSection, ClaimSection)
    assert unmentioned([*keys, *CAUSES, *CLAIM_VERDICTS], "reference/claims.md") == set()


def test_the_study_pages_examples_fit_the_schemas():
    page = ROOT / "docs/reference/study-files.md"
    for name, content in examples_in(page)["exhibits"].items():
        exhibit_section(name, content, page)
    study = examples_in(ROOT / "docs/reference/claims.md")
    for key, section in (("findings", FindingSection), ("claims", ClaimSection)):
        assert [section.model_validate(content) for content in study[key].values()]
