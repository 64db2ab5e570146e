"""Plain `snakemake` in a checkout whose only paper is tiny."""

import shutil

import pytest

pytestmark = pytest.mark.check
STUDY = "config/tiny/study.yaml"
TABLE = {"aggregate/tiny/slow", "table/tiny/table_1", "report/all"}
FIGURE = {"aggregate/tiny/fast", "figure_data/tiny/figure_1", "plot/tiny/figure_1", "report/all"}
FAST = {"simulate/tiny/fast@all", "estimate/tiny/fast@exact@all"}
NEW_CODE = ('"""\n', '"""\n\nUNUSED = 1\n')


@pytest.fixture(scope="module")
def done(new_checkout):
    checkout = new_checkout(tiny=True)
    checkout.first = checkout.run("--cores", "2", plain=True)
    checkout.commit()
    return checkout


@pytest.fixture
def clone(done, checkout_at, tmp_path):
    done.git("clone", "--quiet", ".", tmp_path / "clone")
    return checkout_at(tmp_path / "clone")


def test_a_changed_design_reruns_its_own_jobs(done):
    with done.edited(STUDY, "kappa: 2", "kappa: 3"):
        assert done.pending() == FAST | FIGURE


def test_a_changed_estimator_reruns_the_jobs_that_use_it(done):
    with done.edited("src/redrift/estimation/methods/mle.py", *NEW_CODE):
        assert done.pending() == {f"estimate/tiny/{e}@exact@all" for e in ("slow", "fast")} | TABLE | FIGURE


def test_a_new_built_in_method_is_one_file_and_reruns_nothing(done):
    file = done.path / "src/redrift/estimation/methods/twin.py"
    file.write_text("from redrift.estimation.methods.nowman import Nowman\nclass Twin(Nowman): name = 'twin'")
    try:
        assert done.pending() == set()
        with done.edited(STUDY, "nowman: nowman}", "nowman: nowman, twin: twin}"):
            fits = {job for job in done.pending() if job.startswith(("simulate", "estimate"))}
        assert fits == {"estimate/tiny/slow@twin@all"}
    finally:
        file.unlink()


def test_a_moved_checkout_reruns_nothing(done, checkout_at, tmp_path):
    moved = checkout_at(shutil.copytree(done.path, tmp_path / "moved here"))
    assert "Nothing to be done" in moved.run().text


def test_a_change_is_seen_even_without_snakemakes_records(done, checkout_at, tmp_path):
    copy = checkout_at(
        shutil.copytree(done.path, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))
    )
    with copy.edited(STUDY, "kappa: 2", "kappa: 4"):
        assert copy.pending() == FAST | FIGURE


def test_a_fresh_clone_regenerates_the_same_bytes_on_one_core(done, clone):
    assert (clone.path / "tables/tiny/table_1.csv").is_file()
    assert clone.run("--cores", "1", plain=True).jobs == done.first.jobs >= FAST | FIGURE | TABLE
    assert clone.contents() == done.contents()
    assert clone.git("status", "--porcelain") == ""


def test_a_fresh_clone_regenerates_a_paper_or_an_exhibit(done, clone):
    assert clone.pending("tiny") == done.first.jobs - {"audit/all", "report/all"}
    assert clone.pending("tiny/figure_1") == FAST | FIGURE - {"report/all"}


def test_splitting_the_work_changes_no_result(done, clone):
    with clone.edited(
        "src/redrift/pipeline/planner/parts.py", "\nJOB_SECONDS = ", "\nJOB_SECONDS = 0.012  # "
    ):
        assert len(clone.run().jobs) > len(done.first.jobs) + 6
    folders = ("tables", "figures", "results/tiny/summaries")
    assert clone.contents(*folders) == done.contents(*folders)


def test_bad_config_stops_before_any_job(clone):
    with clone.edited(STUDY, "vasicek", "vasichek"):
        outcome = clone.attempt("--cores", "1", plain=True)
    assert outcome.status != 0 and "Traceback" not in outcome.text
    assert all(part in outcome.text for part in (STUDY, "experiments.slow", "vasichek", "cir")), outcome.text
    assert not (clone.path / "results").exists()


def test_the_workflow_is_where_snakemakes_catalog_looks(done):
    outcome = done.run("--snakefile", "workflow/Snakefile", "--cores", "1", plain=True)
    assert "Nothing to be done" in outcome.text
