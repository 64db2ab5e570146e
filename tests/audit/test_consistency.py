import csv
from pathlib import Path

import numpy as np
import pytest

from redrift.audit.consistency import check_consistency, consistency_rows

CONFIG = Path(__file__).parents[2] / "config"
HEADER = "paper,exhibit,design,estimator,parameter,statistic,printed,replications\n"


def rows_for(folder, truth="0.200", replications="5000", corrected="", **printed):
    lines = [f"p,t,model=m;n=9,plain,kappa,{name},{text},{replications}\n" for name, text in printed.items()]
    lines.append(f"p,t,model=m;n=9,bootstrap,kappa,estimate,{corrected},\n")
    (folder / "printed.csv").write_text(HEADER + "".join(lines))
    (folder / "printed_parameters.csv").write_text(f"model,parameter,printed\nm,kappa,{truth}\n")
    return list(consistency_rows(folder / "printed.csv"))


@pytest.mark.parametrize(
    ("printed", "rounded", "truncated"),
    [
        ({"bias": "-0.300", "sd": "0.400", "rmse": "0.500"}, "holds", "holds"),
        ({"bias": "0.300", "sd": "0.400", "rmse": "0.501"}, "holds", "holds"),
        ({"bias": "-0.300", "sd": "0.400", "rmse": "0.5013"}, "fails", "holds"),
        ({"bias": "0.300", "sd": "0.400", "rmse": "0.502"}, "fails", "fails"),
        ({"bias": "0.3", "sd": "4e-1", "rmse": "0.55"}, "holds", "holds"),
        ({"bias": "0.000", "sd": "1.000", "rmse": "0.949", "replications": "10"}, "holds", "holds"),
        ({"bias": "0.000", "sd": "1.000", "rmse": "0.949"}, "fails", "fails"),
        ({"bias": "-0.050", "relative_bias_pct": "25.3"}, "holds", "holds"),
        ({"bias": "0.050", "relative_bias_pct": "27.0"}, "fails", "fails"),
        ({"bias": "0.050", "relative_bias_pct": "27.0", "truth": "0.2"}, "holds", "holds"),
        ({"estimate": "0.846", "estimated_bias": "-0.004", "corrected": "0.851"}, "holds", "holds"),
        ({"estimate": "0.846", "estimated_bias": "-0.004", "corrected": "0.842"}, "fails", "fails"),
    ],
)
def test_verdicts_allow_for_rounding_and_no_more(tmp_path, printed, rounded, truncated):
    (row,) = rows_for(tmp_path, **printed)
    assert (row["verdict"], row["verdict_if_truncated"]) == (rounded, truncated)


def test_an_honest_table_never_fails(tmp_path):
    rng = np.random.default_rng(1)
    for _ in range(200):
        truth, count = rng.uniform(0.01, 1), rng.integers(5, 100)
        errors = rng.normal(rng.normal(scale=0.1), rng.uniform(0.001, 1), count)
        values = {
            "truth": truth,
            "bias": errors.mean(),
            "sd": errors.std(ddof=rng.integers(2)),
            "rmse": np.sqrt(np.mean(errors**2)),
            "relative_bias_pct": 100 * abs(errors.mean()) / truth,
        }
        printed = {
            name: f"{value:.{rng.integers(5)}{rng.choice(['e', 'f'])}}" for name, value in values.items()
        }
        assert [row["verdict"] for row in rows_for(tmp_path, replications=count, **printed)] == ["holds"] * 2


def test_a_lost_cell_gives_no_verdict(tmp_path):
    assert rows_for(tmp_path, truth="", bias="0.1", sd="", rmse="0.5", relative_bias_pct="3") == []


def test_every_derived_cell_of_a_paper_is_checked(tmp_path):
    printed = CONFIG / "tc2009" / "printed.csv"
    check_consistency([printed], [tmp_path / "out.csv", tmp_path / "sealed.csv"])
    with (tmp_path / "out.csv").open() as file:
        verdicts = {row["id"]: row["verdict"] for row in csv.DictReader(file)}
    text = printed.read_text()
    assert len(verdicts) == text.count(",rmse,") + text.count(",relative_bias_pct,") + 10
    assert verdicts["table_3/model=cir3;n=500/plain/kappa/rmse"] == "fails"
    assert verdicts["table_1/model=cir1;n=120/plain/kappa/rmse"] == "holds"
