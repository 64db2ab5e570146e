import pytest

from redrift.errors import RedriftError


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("dt:", "step:", r"experiments\.small: There is no key step\. The keys are model, params, n, dt"),
        ("vasicek", "vasichek", r"small\.model: There is no model 'vasichek'\. Choose from ou, vasicek"),
        ("plain: mle", "plain: ols", r"estimators\.plain: There is no method 'ols'\. Choose from mle"),
        ("mle", "{method: mle, correction: boot}", r"plain: There is no correction 'boot'.*jackknife"),
        ("mle", "{method: mle, options: {order: 2}}", r"plain: mle has no option order"),
        ("mle", "{method: mle, correction: bootstrap, correction_options: {resamples: -1}}", "whole number"),
        ("mle", "{method: mle, known: [beta]}", r"plain: .*no parameter beta; its parameters are kappa"),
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
