from pathlib import Path

from redrift.exhibits.labels import is_numbered
from redrift.study.settings.yaml_file import read_yaml

PROJECT = Path(__file__).parents[2]
PRINTED = {
    "bs1995": ("4.1 4.2 4.3 4.4 4.5 4.6", "3.1 3.2 4.1 4.2 4.3 4.4 4.5"),
    "hs2002": ("1", "1 2"),
    "kpss1996": ("", "1 2 3 4 5 6 7 8"),
    "adm2005": ("1 2 3 4 5 6", "1 2 3 4 5 6"),
    "tc2009": ("1 2 3 4 5 6", ""),
}


def exhibits_of(paper):
    folder = PROJECT / "config" / paper
    files = [folder / name for name in ("study.yaml", *read_yaml(folder / "study.yaml")["include"])]
    return {name: section for file in files for name, section in read_yaml(file).get("exhibits", {}).items()}


def test_only_what_the_papers_print_is_numbered():
    for paper, (tables, figures) in PRINTED.items():
        kinds = {
            name: s.get("kind", "table") == "table"
            for name, s in exhibits_of(paper).items()
            if is_numbered(name)
        }
        assert kinds == {f"table_{n}": True for n in tables.split()} | {
            f"figure_{n}": False for n in figures.split()
        }
