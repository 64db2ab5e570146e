import csv
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from redrift.errors import RedriftError
from redrift.study.stored.cells import Cell, read_cells

PIVOT = """
exhibits:
  table_1:
    caption: 100% of κ̂_{J} & <b>
    from: pull
    where: {parameter: kappa}
    rows:
      - {statistic: truth}
      - {n: all, statistic: [bias, {statistic: sd, parentheses: {statistic: rmse}}]}
    columns: {estimator: [halved, plain]}
    labels: {plain: "=A1|x"}
"""


def written(suffix):
    return Path(f"tables/demo/table_1.{suffix}").read_text(encoding="utf-8")


def test_each_cell_goes_where_its_row_and_column_say(plan, summarised):
    summarised()
    plan(PIVOT).make("table")
    lines = written("md").splitlines()
    assert r"| n |  | halved | =A1\|x |" in lines
    assert "|  | True value | 1 | 1 |" in lines
    assert "| 160 | Bias | 170.10 ± 0.25 | 160.10 ± 0.25 |" in lines
    assert "|  | SD (RMSE) | 50.20 ± 0.25 (50.30 ± 0.25) | 40.20 ± 0.25 (40.30 ± 0.25) |" in lines
    assert "No run failed." in lines[-1]

    header, *rows = csv.reader(written("csv").splitlines())
    assert header[2:5] == ["halved", "halved (MC error)", "'=A1|x"]
    assert ["160", "SD: RMSE", "170.30", "0.25", "160.30", "0.25", ""] in rows
    assert {len(row) for row in rows} == {len(header)}

    assert r"100\% of $\hat{\kappa }_{J}$ \& " in written("tex")
    cells = read_cells(Path("results/demo/cells/table_1.csv"))
    assert {cell.statistic for cell in cells} == {"truth", "bias", "sd", "rmse", "failures"}
    assert {cell.parameter for cell in cells} == {"kappa", ""}


def test_unstable_and_undefined_cells_are_marked_and_failures_counted(plan, summarised):
    summarised(
        Cell("n=40", "plain", "kappa", "bias", 7.0, 3.0, 64, 61, "unstable"),
        Cell("n=40", "halved", "kappa", "bias", math.nan, math.nan, 64, 0, "unstable"),
        Cell("n=40", "plain", "", "failures:no-root", 3.0, 1.7, 64, 64, "count"),
        Cell("n=160", "halved", "", "on_bound", 9.0, 2.8, 64, 64, "count"),
        Cell("n=160", "halved", "", "unmatched", 5.0, 2.1, 64, 64, "count"),
    )
    plan(PIVOT).make("table")
    lines = written("md").splitlines()
    assert "| 40 | Bias | n/a | 7.0 ± 3.0‡ |" in lines
    assert (
        "| n | Estimator | Failed fits: no root | Estimates on a bound | Estimates with no exact match |"
        in lines
    )
    assert lines[-4:-2] == [r"| 40 | =A1\|x | 3 |  |  |", "| 160 | halved |  | 9 | 5 |"]
    assert "no root – the estimating equation has no root." in lines[-1]
    assert "40,Bias,,,7.0,3.0,'=A1|x" in written("csv")


def test_a_table_for_a_journal_has_its_digits_no_errors_and_a_bare_tabular(plan, summarised):
    summarised(Cell("n=40", "plain", "kappa", "bias", -0.0004, 0.00002, 64, 64, "estimate"))
    plan(PIVOT + "    digits: 3\n    errors: false").make("table")
    assert "| 40 | Bias | 50.100 | 0.000 |" in written("md") and "±" not in written("md")
    assert "40,Bias,50.100,0.000," in written("csv") and "MC error" not in written("csv")
    bare = Path("tables/demo/tabular/table_1.tex").read_text(encoding="utf-8")
    assert r"40 & Bias & $50.100$ & $0.000$ \\" in bare and bare.endswith("\\end{tabular}\n")
    assert not any(word in bare for word in ("{table}", "caption", r"\pm", "replications"))

    plan(PIVOT + "    digits: {bias: 1}").make("table")
    assert "| 40 | Bias | 50.1 ± 0.2 | 0.0 ± 0.00002 |" in written("md") and "50.20 ± 0.25" in written("md")


def test_a_wide_table_is_split_into_blocks_that_hold_each_number_once(plan, summarised):
    summarised()
    plan(
        "exhibits: {table_1: {from: pull, rows: n, columns: {parameter: all, estimator: all, "
        "statistic: [bias, sd, rmse]}}}"
    ).make("table")
    assert written("tex").count(r"\begin{tabular}") == 2
    numbers = [sorted(re.findall(r"-?\d+\.[123]0", written(kind))) for kind in ("tex", "csv")]
    assert len(numbers[0]) == 24 and numbers[0] == numbers[1]


def test_latex_does_not_number_a_table_twice(plan, summarised):
    summarised()
    plan(PIVOT.replace("caption:", "# caption:")).make("table")
    assert "Table 1" not in written("tex") and r"\label{tab:demo-table_1}" in written("tex")


def test_an_estimate_on_a_bound_is_no_failed_run(plan, summarised):
    summarised(Cell("n=160", "halved", "", "on_bound", 9.0, 2.8, 64, 64, "count"))
    plan(PIVOT).make("table")
    assert "No run failed." in written("md") and "| 160 | halved | 9 |" in written("md")


def test_the_fits_to_two_series_are_not_one_true_value(plan):
    for name, values in {"a": "1 3 2 4 3", "b": "2 1 1 3 4"}.items():
        Path(f"{name}.csv").write_text("\n".join(["x", *values.split()]))
    fits = [
        f"  {x}: {{model: ou, data: {{file: {x}.csv}}, dt: 1, replications: 9, estimators: {{p: mle}}}}"
        for x in "ab"
    ]
    table = "exhibits: {t: {from: [a, b], rows: parameter, columns: {statistic: truth}}}"
    with pytest.raises(RedriftError, match="more than one experiment"):
        plan("\n".join([*fits, table]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("from: pull", "from: push", "table_1.from: There is no experiment 'push'. Choose from pull"),
        ("from: pull", "kind: pie", "table_1.kind: There is no kind of exhibit 'pie'. Choose from table"),
        ("from: pull", "form: pull", "table_1: There is no key form. The keys are kind"),
        ("from: pull", "experiments: pull", "table_1: There is no key experiments"),
        ("parameter: kappa", "parameter: mu", "where: There is no parameter called 'mu'. Choose from kappa"),
        ("parameter: kappa", "n: 40.0", "table_1: One place in the table would hold more than one parameter"),
        ("from: pull", "from: pull\n    digits: -1", "table_1.digits: Give the decimal places as a whole"),
        ("from: pull", "from: pull\n    digits: {bais: 2}", "digits: There is no statistic called 'bais'"),
        ("n: all", "m: all", "table_1.rows: There is no variable 'm'. Choose from experiment, n"),
        ("n: all", "n: {label: [a]}", "table_1.rows: n: label: .* was read as a list"),
        ("[halved, plain]", "[mle]", "columns: There is no estimator called 'mle'. Choose from plain"),
        ("statistic: rmse", "statistic: rms", "rows: There is no statistic called 'rms'. Choose from truth"),
    ],
)
def test_a_mistake_is_named_before_any_job(plan, old, new, message):
    with pytest.raises(RedriftError, match=f"^demo.yaml: exhibits.*{message}"):
        plan(PIVOT.replace(old, new))


def test_experiments_that_share_names_are_told_apart(plan, summarised):
    summarised()
    shutil.copy("results/demo/summaries/pull.csv", "results/demo/summaries/again.csv")
    plan("""
  again: {model: ou, params: {kappa: 2, sigma: 1}, dt: 1, grid: {n: 40}, replications: 9,
          estimators: {plain: mle}}
exhibits:
  table_1:
    from: [pull, again]
    where: {n: 40, estimator: plain, statistic: sd}
    rows: experiment
    columns: parameter
""").make("table")
    designs = {cell.design for cell in read_cells(Path("results/demo/cells/table_1.csv"))}
    assert designs == {"experiment=pull;n=40", "experiment=again;n=40"}


def test_each_target_holds_a_file_that_git_ignores(plan):
    targets = plan(PIVOT + "  extra: {kind: path, from: pull, where: {n: 40}}").targets
    assert targets["demo/table_1"] == targets["demo_table_1"] == targets["exhibits"]
    assert "results/demo/cells/table_1.csv" in targets["exhibits"]
    assert {"results/demo/cells/extra.csv", "figures/demo/extra.pdf"} <= {*targets["demo/extra"]} & {
        *targets["demo"]
    }


def test_light_jobs_import_no_heavy_library():
    modules = ", ".join(
        f"redrift.exhibits.{name}"
        for name in ("tables.table", "figures.distribution", "figures.performance", "pages.writing")
    )
    heavy = "{'pandas', 'sympy', 'numba', 'scipy', 'matplotlib', 'pydantic'}"
    code = f"import sys, {modules}; print(*{heavy} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "\n"
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_every_committed_table_fits_the_article_class_unscaled(tmp_path):
    files = sorted(Path(__file__).parents[2].glob("tables/*/*.tex"))
    tables = "\\clearpage\n".join(file.read_text(encoding="utf-8") for file in files)
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    (tmp_path / "all.tex").write_text(f"{preamble}\n{tables}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "all"]
    done = subprocess.run(command, capture_output=True, stdin=subprocess.DEVNULL, cwd=tmp_path, check=True)
    assert len(files) > 40 and not re.search(rb"Overfull \\hbox \(\d\d|Float too large", done.stdout)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles(plan, summarised):
    summarised(Cell("n=40", "plain", "kappa", "bias", 7e-9, 3e-10, 64, 61, "unstable"))
    plan(PIVOT.replace("=A1|x", r"[a] ~^$#_ {\\b θ̃ₙ² ≤ ½")).make("table")
    preamble = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    Path("paper.tex").write_text(preamble + r"\input{tables/demo/table_1}\end{document}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], capture_output=True, stdin=subprocess.DEVNULL
    )
    assert done.returncode == 0, done.stdout[-600:]
