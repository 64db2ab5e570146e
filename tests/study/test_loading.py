from functools import partial

import pytest

from redrift.errors import RedriftError


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dt:", "step:", r"experiments\.small: There is no key step\. The keys are model, params, n, dt"),
        ("vasicek", "vasichek", r"small\.model: There is no model 'vasichek'\. Choose from ou, vasicek"),
        ("plain: mle", "plain: ols", r"estimators\.plain: There is no method 'ols'\. Choose from .*mle"),
        ("plain: mle", "plain: bootstrap", r"plain: bootstrap is no method\. Give it as the `correction`"),
        ("mle", "{method: mle, correction: boot}", r"plain: There is no correction 'boot'.*jackknife"),
        ("mle", "{method: mle, options: {order: 2}}", r"plain: mle has no option order"),
        ("mle", "{method: mle, correction: bootstrap, correction_options: {resamples: -1}}", "whole number"),
        ("mle", "{method: mle, known: [beta]}", r"plain: .*no parameter beta; its parameters are kappa"),
        (
            "mle",
            "{method: mle, interval: wald, interval_options: {levl: 0.9}}",
            "Choose from level, resamples",
        ),
        ("mle", "{method: mle, interval: wald, interval_options: {level: 95}}", "between 0 and 1"),
        ("mle", "{method: mle, interval: grid, interval_options: {resamples: 9}}", "at least 39 resamples"),
        ("mle", "{method: mle, interval_options: {level: 0.9}}", "need an `interval`"),
        ("{n: [40, 80]}", "{n: [40], experiment: {a: , b: }}", "cannot be called experiment"),
        ("replications: 40", "replications: -5", r"small\.replications: -5 .*at least 1"),
        ("    replications: 40\n", "", r"small\.replications: This key is required"),
        ("[40, 80]", "[40, -80]", r"small\.n: n must be a whole number from 1"),
        ("[40, 80]", "[40, 40.0]", r"small\.grid: The design .* comes twice"),
        ("[40, 80]", "[]", r"small\.grid: n needs at least one value"),
        ("{n: [40, 80]}", "{n: [40], kapa: [1, 2]}", r"small\.grid: kapa .*kappa"),
        ("sigma: 0.25", "sigma: -1", r"small\.params: sigma must lie between 0 and inf"),
        (", sigma: 0.25", "", r"small\.params: .*needs a value for sigma"),
        ("0.125", "0,125", r"small\.dt: .*0,125"),
        ("dt: 0.125", "dt: 1\n    poisson_rate: 1", "one of dt and poisson_rate"),
        ("dt: 0.125", "dt: 1\n    scheme: heun", r"small\.scheme: There is no scheme 'heun'.*euler"),
        ("dt: 0.125", "dt: 1\n    dt: 2", "line 7: dt comes twice"),
        ("dt: 0.125", "dt: 1\n    report: {r: rho}", r"small\.report: 'rho' uses rho"),
        ("dt: 0.125", "dt: __import__('os').getpid()", r"small\.dt: "),
        ("dt: 0.125", "dt: !!python/object/apply:os.getpid []", "line 6"),
        ("    dt", "\tdt", "line 6.*spaces"),
        ("small:", "../small:", "cannot be a name"),
        ("plain:", "$(touch x):", "cannot be a name"),
        ("experiments:", "format: 2\nexperiments:", "format: Input should be 1"),
        ("experiments:", "loop: &a [*a]\nexperiments:", "aliases unfold"),
    ],
)
def test_bad_config_names_the_file_the_key_and_the_choices(load, old, new, message):
    with pytest.raises(RedriftError, match=rf"my study\.yaml.*{message}"):
        load(old, new)


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode("cp1252"),
        lambda text: ('format: "1"\n' + text.replace(" ", "\xa0")).encode(),
        lambda text: text.replace("0.001", "1e-3").replace("0.125", "1/8").replace("80]", "'8e1']").encode(),
    ],
)
def test_the_way_a_file_is_saved_changes_nothing(load, encode):
    assert load(encode=encode).experiments == load().experiments


def test_letters_in_a_code_page_are_not_guessed(load):
    with pytest.raises(RedriftError, match=r"line 2 .*Save the file as UTF-8"):
        load("experiments:", "title: μ\nexperiments:", encode=lambda text: text.encode("cp1253", "replace"))


def test_a_grid_sets_settings_and_parameters_and_feeds_formulas(load):
    grids = "[{n: [40], kappa: [1, 2], T: [10]}, {n: [80], kappa: [3], T: [40]}]"
    study = load("{n: [40, 80]}", grids, "0.125", "T/n")
    assert study.name == "my-study"
    assert [(d.label, d.dt, d.params["kappa"]) for d in study.experiments["small"].designs] == [
        ("n=40;kappa=1;T=10", 0.25, 1),
        ("n=40;kappa=2;T=10", 0.25, 2),
        ("n=80;kappa=3;T=40", 0.5, 3),
    ]


def test_a_case_overrides_only_what_it_names(load):
    study = load("{n: [40, 80]}", "{n: [40], case: {usual: , noisy: {model: cir, params: {sigma: 2}}}}")
    usual, noisy = study.experiments["small"].designs
    assert (usual.model["name"], noisy.model["name"]) == ("vasicek", "cir")
    assert noisy.params == usual.params | {"sigma": 2}


@pytest.mark.parametrize(
    ("scale", "counts"), [("paper", (5000, 1000)), ("quick", (500, 50)), ("precise", (50_000, 1000))]
)
def test_scales(load, scale, counts):
    edits = "replications: 40", "replications: 5000", "mle", "{method: mle, correction: bootstrap}"
    small = load(*edits, scale=scale).experiments["small"]
    assert (small.designs[0].replications, small.procedures[0].correction_options["resamples"]) == counts


@pytest.mark.parametrize(("level", "resamples"), [(0.95, 50), (0.99, 200)])
def test_a_quick_run_cuts_an_intervals_resamples_to_what_its_level_needs(load, level, resamples):
    interval = f"{{method: mle, interval: bootstrap, interval_options: {{level: {level}}}}}"
    (procedure,) = load("mle", interval, scale="quick").experiments["small"].procedures
    assert procedure.interval_options["resamples"] == resamples


@pytest.fixture
def load_on_data(load, tmp_path):
    (tmp_path / "my study.csv").write_text("rate\n1\n3\n2\n4\n")
    return partial(load, "grid: {n: [40, 80]}", "data: {file: my study.csv}")


def test_data_named_after_the_study_are_not_taken_for_printed_values(load_on_data):
    assert load_on_data().printed is None


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dt: 0.125", "poisson_rate: 8", "With data, give dt"),
        ("dt: 0.125", "dt: 1\n    n: 100", "With data, give dt"),
        ("vasicek", "bivariate-ou", "must have one state"),
        ("plain:", "bootstrap:", "another name"),
    ],
)
def test_an_experiment_that_would_not_bootstrap_its_data_is_refused(load_on_data, old, new, message):
    with pytest.raises(RedriftError, match=message):
        load_on_data(old, new)
