import pytest

from redrift.errors import RedriftError
from redrift.pipeline.settings import near, run_settings


@pytest.fixture
def project(tmp_path, monkeypatch):
    for name in ("first", "second"):
        (tmp_path / "config" / name).mkdir(parents=True)
        (tmp_path / "config" / name / "study.yaml").touch()
    (tmp_path / "config/config.yaml").write_text("seed: 7\nscale: paper\nstudies: [first, second]\n")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("config", [{}, {"seed": "7"}, {"seed": 7, "scale": "paper"}])
def test_the_configured_run_writes_the_committed_exhibits(project, config):
    settings = run_settings(project, config)
    assert (settings.results, settings.exhibits) == ("results", "")
    assert settings.studies == ["config/first/study.yaml", "config/second/study.yaml"]


@pytest.mark.parametrize(
    "config", [{"seed": 1}, {"scale": "quick"}, {"scale": "precise"}, {"studies": "first"}]
)
def test_any_other_run_stays_below_results(project, config):
    settings = run_settings(project, config)
    assert settings.exhibits == settings.results
    assert settings.results.startswith("results/")


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"sead": 1}, "sead: The keys are seed, scale, studies"),
        ({"seed": -1}, "seed: .*at least 0"),
        ({"scale": "huge"}, "scale: .*Choose from paper, quick, precise"),
        ({"studies": ["third"]}, "studies: .*one of first, second"),
        ({"studies": []}, "studies: Name at least one"),
    ],
)
def test_bad_settings_name_the_key_and_the_choices(project, config, message):
    with pytest.raises(RedriftError, match=f"--config.*{message}"):
        run_settings(project, config)


def test_a_mistake_in_the_configuration_names_its_file(project):
    (project / "config/config.yaml").write_text("seed: 7\nscael: paper\nstudies: [first]\n")
    with pytest.raises(RedriftError, match=r"config/config.yaml: scael: .*seed, scale, studies"):
        run_settings(project, {})


def test_another_workflow_chooses_the_folder(project):
    settings = run_settings(project, {"pathvars": {"results": "out/"}}, "out/")
    assert (settings.results, settings.exhibits) == ("out", "out")


def test_a_path_is_named_without_relpath_which_fails_across_drives(project, monkeypatch):
    monkeypatch.delattr("os.path.relpath")
    outside = project.parent / "other/study.yaml"
    names = [near(path) for path in (project / "a/../b/c.yaml", outside, project / "-x")]
    monkeypatch.undo()
    assert names == ["b/c.yaml", outside.as_posix(), (project / "-x").as_posix()]
