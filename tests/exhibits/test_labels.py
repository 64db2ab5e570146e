import pytest

from redrift.exhibits.labels import Labels
from redrift.study.designs.grid import spellings
from redrift.study.settings.schema import ExperimentSection
from redrift.study.settings.yaml_file import read_yaml


@pytest.mark.parametrize(
    ("values", "labels", "rows"),
    [
        ("[1/12, 0.10]", "{1/12: Monthly, 0.10: Tenth}", ["Monthly", "Tenth"]),
        ("[1/12, 0.1, 2]", "{0.0833333: Monthly, 1e-1: Tenth, 2.0: Two}", ["Monthly", "Tenth", "Two"]),
        ("[1/12, 0.5]", "{2/24: Monthly, 2**-1: Half, kappa: K}", ["Monthly", "Half"]),
        ("[1/252, 1/12, 1/4, 1]", "{}", ["1/252", "1/12", "1/4", "1"]),
        ("[1/16, 0.50, 1e-3]", "{}", ["0.0625", "0.5", "0.001"]),
        ("[0.12345678]", "{}", ["0.12345678"]),
        ("{0.10: , 0.20: }", "{0.2: Fifth}", ["0.10", "Fifth"]),
        ("{4.1: , 4.10: }", "{4.10: Tenth}", ["4.1", "Tenth"]),
        ("{4.1: , 4.10: }", "{4.1: First}", ["First", "4.10"]),
    ],
)
def test_a_number_finds_its_label_by_value_or_reads_as_written(tmp_path, values, labels, rows):
    (file := tmp_path / "a.yaml").write_text(f"grid: {{step: {values}}}\nlabels: {labels}")
    content = read_yaml(file)
    written = spellings(ExperimentSection(grid=content["grid"], replications=1, estimators={"a": "mle"}))
    label = Labels(content["labels"], [written])
    assert [label.value("step", value) for value in written["step"]] == rows


def test_a_spelling_belongs_to_its_variable_and_the_later_label_wins():
    label = Labels({"0.5": "The study's", "1/2": "The exhibit's"}, [{"dt": {"0.25": "1/4"}}])
    assert [label.setting(axis, "0.25") for axis in ("dt", "kappa")] == ["Δ = 1/4", "κ = 0.25"]
    assert label.value("dt", "0.5") == "The exhibit's"
