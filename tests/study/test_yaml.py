"""Study files as people write them: keys keep their spelling, and a mistake is explained."""

import pytest

from redrift.audit.selection import select
from redrift.errors import RedriftError
from redrift.exhibits.schema import exhibit_section
from redrift.study.settings.yaml_file import read_yaml

GRID, PARAMS = "{n: [40, 80]}", "{kappa: 0.5, alpha: 0.001, sigma: 0.25}"


def labels(study):
    return [design.label for design in study.experiments["small"].designs]


@pytest.mark.parametrize("keys", [["4.1", "4.10", "4.100"], ["1", "1.0", "1e0", "true"], ["null", "None"]])
def test_keys_stay_as_written(load, keys):
    exhibits = "exhibits:\n" + "".join(f"  {key}: {{title: {key}}}\n" for key in keys)
    cases = "{n: [40], case: {" + ", ".join(f"{key}: {{dt: {k}}}" for k, key in enumerate(keys, 1)) + "}}"
    study = load("experiments:", exhibits + "experiments:", GRID, cases)
    assert list(study.exhibits) == keys
    assert [design.dt for design in study.experiments["small"].designs] == list(range(1, len(keys) + 1))
    assert labels(study) == [f"n=40;case={key}" for key in keys]


def test_a_value_that_names_such_a_key_finds_it(tmp_path):
    (file := tmp_path / "a.yaml").write_text(
        "{from: 4.10, title: 4.10, where: {case: 4.10}, rows: n, columns: n}"
    )
    table = exhibit_section("t", content := read_yaml(file), file)
    assert (table.experiments, table.title, table.where) == (["4.10"], "4.10", {"case": ["4.10"]})
    assert (
        select([({"case": "4.1"}, "first"), ({"case": "4.10"}, "tenth")], content["where"])[0][1] == "tenth"
    )
    assert select([({"case": "4.1"}, "by value")], content["where"])[0][1] == "by value"


def test_names_that_seed_the_paths_go_by_value_unless_quoted(load):
    study = load(
        *(
            "experiments:",
            "name: 2.50\nmodels: {1.10: {drift: -kappa*x + alpha, diffusion: sigma}}\nexperiments:",
        ),
        *("model: vasicek", "model: 1.10\n    x0: 0"),
        *(GRID, "{n: [40], case: {0.10: , 1e-3: , '0.20': }}"),
    )
    assert (study.name, study.experiments["small"].designs[0].model["name"]) == ("2.5", "1.1")
    assert labels(study) == ["n=40;case=0.1", "n=40;case=0.001", "n=40;case=0.20"]


def test_a_key_may_override_what_it_merges_and_the_order_is_yamls(tmp_path):
    (file := tmp_path / "a.yaml").write_text(
        "a: &a {x: 1, y: 2}\nb: &b {<<: *a, x: 3}\nc: {z: 0, <<: [*b, *a]}"
    )
    assert list(read_yaml(file)["c"].items()) == [("x", 3), ("y", 2), ("z", 0)]


@pytest.mark.parametrize(
    ("old", "new", "line", "read", "remedy"),
    [
        ("kappa: 0.5", "kappa:0.5", 5, "`kappa:0.5`", "`kappa: 0.5`"),
        ("kappa: 0.5", "kappa = 0.5", 5, "`kappa = 0.5`", "`kappa: 0.5`"),
        ("kappa: 0.5", "kappa 0.5", 5, "`kappa 0.5`", "`kappa: 0.5`"),
        ("kappa: 0.5", "kappa: 1,5", 5, "`kappa: 1` and a key `5`", "1.5 for a decimal"),
        ("kappa: 0.5", "kappa: [0.5, 1]", 5, "`[0.5, 1]` was read as a list", "one number"),
        ("kappa: 0.5,", "kappa: ,", 5, "No value", "one number"),
        (GRID, "{n: 1,000}", 7, "`n: 1,000`", "1000 for thousands"),
        (GRID, "{n: 40, 80}", 7, "a key `80`", "[40, 80] for a list"),
        (GRID, "{n: [40], kappa: [0,5, 1,5]}", 7, "[0, 5, 1, 5]", "decimals with a point"),
        (GRID, "\n      n: 40, 80", 8, "`40, 80`", "[40, 80]"),
        (GRID, "\n      - n: [40]\n      - dt: [1]", 7, "A list of grids", "`grid: {n: [40], dt: [1]}`"),
        (GRID, "{n: [40, {long: {n: 80}}]}", 7, "`{long: {n: 80}}`", "or cases"),
        (GRID, "{n: [40], case: {a: {m: 1}}}", 7, "case.a: There is no key m", "The keys are"),
        (GRID, "{{n: [40]}}", 7, "read as a key", "single braces"),
        (GRID, "{n: [40, 80]", 7, "`grid: {n: [40, 80]`", "`}` at its end"),
        (PARAMS, "\n      kappa:0.5\n      sigma:1", 6, "`kappa:0.5`", "`kappa: 0.5`"),
        (PARAMS, "\n      kappa: 1,5", 6, "`1,5`", "1.5 for a decimal"),
        (PARAMS, "[0.5, 0.001]", 5, "was read as a list", "{name: value"),
        ("dt: 0.125", "dt:0.125", 6, "`dt:0.125`", "`dt: 0.125`"),
        ("dt: 0.125", "dt = 0.125", 6, "`dt = 0.125`", "`dt: 0.125`"),
        ("model: vasicek", "model:vasicek", 4, "`model:vasicek`", "`model: vasicek`"),
        ("plain: mle", "plain:mle", 10, "`plain:mle`", "`plain: mle`"),
        ("  small:", "  small", 3, "`small`", "no colon"),
        ("    dt", "     dt", 6, "indented by 5", "same column"),
        ("    dt", "   dt", 6, "indented by 3", "same column"),
        ("    dt", "\tdt", 6, "has a tab", "spaces"),
        ("dt: 0.125", "dt: 0.125\n    known: kappa, alpha", 7, "`kappa, alpha`", "`[kappa, alpha]`"),
        ("dt: 0.125", "dt: 0.125\n    only_where: null\n    step: 1", 8, "no key step", "The keys are"),
        ("plain: mle\n", "plain: mle\n---\nname: b\n", 11, "`---`", "Remove that line"),
        ("plain: mle\n", "plain: mle\n---\n", 11, "`---`", "Remove that line"),
        ("# Une", "title: Bias: a study\n#", 1, "second colon", "quotes"),
        ("# Une", "title: 'Bias\n#", 1, "`title: 'Bias`", "Close it"),
        ("# Une", 'title: "\\kappa"\n#', 1, "backslash", "single quotes"),
        ("# Une", "title: *star\n#", 1, "`title: *star`", "quotes"),
        ("# Une", "title: % of runs\n#", 1, "`title: % of runs`", "quotes"),
        ("# Une", "title: a\x7f\n#", 1, "U+007F", "Remove"),
        ("# Une", "labels: {plain: κ_{B}}\n#", 1, "κ_{B}", "quotes"),
        ("# Une", "labels: {plain: Slow, steady}\n#", 1, "labels.steady: No value", "in quotes"),
        ("# Une", "a: &a {n: 1}\nb: {<<: *a, n: 2, n: 3}\n#", 2, "n comes twice", "Remove or rename"),
        ("# Une", "b: {<<: {n: 1, n: 2}}\n#", 1, "n comes twice", "Remove or rename"),
        ("# Une", "a: [&b {<<: {x: 0}, n: 1, n: 2}]\nc: {<<: *b}\n#", 1, "n comes twice", "Remove or rename"),
        ("# Une", "a: &a {n: 1}\nb: {<<: *a, <<: *a}\n#", 2, "<< comes twice", "<<: [*first, *second]"),
        ("# Une", "models: {1.1: {}, 1.10: {}}\n#", 1, "1.1, 1.10 are the same number", "quotes"),
    ],
)
def test_a_mistake_gets_its_line_what_was_read_and_how_to_write_it(load, old, new, line, read, remedy):
    with pytest.raises(RedriftError, match=rf"study\.yaml.*line {line}\b") as error:
        load(old, new)
    assert read in str(error.value) and remedy in str(error.value)


@pytest.mark.parametrize("rows", ["[n, {statistic: [bias, sd]}]", "[n, statistic: [bias, sd]]"])
def test_a_list_that_mixes_axes_is_shown_as_it_should_be_written(tmp_path, rows):
    (file := tmp_path / "a.yaml").write_text(
        f"exhibits:\n  t:\n    from: e\n    columns: n\n    rows: {rows}"
    )
    with pytest.raises(RedriftError, match=r"exhibits\.t\.rows: `\[n, \{statistic.*line 5") as error:
        exhibit_section("t", read_yaml(file)["exhibits"]["t"], file)
    assert "Write `{n: all, statistic: [bias, sd]}`" in str(error.value)
