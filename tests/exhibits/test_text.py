import html
import random
import re

import pytest
from matplotlib.figure import Figure

from redrift.exhibits.text import to_html, to_latex, to_markdown, to_matplotlib, to_spreadsheet


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("κ̂_{J}", r"$\hat{\kappa}_{J}$"),
        ("σ₁²", r"$\sigma_{1}^{2}$"),
        ("θ̃ₙ", r"$\tilde{\theta}_{n}$"),
        ("x₀ = −1", "$x_{0}$ = $-$1"),
        ("x²^{3}", "$x^{2}{}^{3}$"),
        ("50% of A&B_1 costs $2 #3", r"50\% of A\&B\_1 costs \$2 \#3"),
        (r"\input{a}", r"$\backslash$input\{a\}"),
        ("Adès\n\nSørensen", "Adès Sørensen"),
    ],
)
def test_latex(text, latex):
    assert re.sub(r"(\\[a-zA-Z]+) ", r"\1", to_latex(text)) == latex


def test_markdown_acts_on_none_of_a_users_text():
    assert to_markdown("a|b *c* <i> [d](e) $f$") == r"a\|b \*c\* \<i\> \[d\](e) \$f\$"
    assert [to_markdown(text) for text in ("1. a", "- a", "0.5")] == [r"1\. a", r"\- a", "0.5"]
    assert to_markdown("κ_{J}") == "κ<sub>J</sub>"


def test_a_spreadsheet_runs_no_label_but_reads_numbers():
    given = ["=1+1", "\t@SUM(A1)", "-cmd", "-0.5", "a=b"]
    assert list(map(to_spreadsheet, given)) == ["'=1+1", "'@SUM(A1)", "'-cmd", "-0.5", "a=b"]


def test_any_text_is_safe_in_html_balanced_in_latex_and_drawn_by_matplotlib():
    choose, figure = random.Random(1), Figure()
    pieces = [*"$\\{}_^%&#<>|a κ²₁†-", "\u0302", "_{a}", "^{*}", "^{†}", "_{κ −1}"]
    for _ in range(60):
        text = "".join(choose.choices(pieces, k=6))
        assert not {"<", ">"} & set(re.sub("</?su[bp]>", "", to_html(text)))
        if "{" not in text:
            assert html.unescape(to_html(text)) == " ".join(text.split())
        bare = re.sub(r"\\[^a-zA-Z]", "", to_latex(text))
        assert bare.count("{") == bare.count("}") and bare.count("$") % 2 == 0 and not set("%&#") & set(bare)
        assert figure.text(0, 0, to_matplotlib(text)).get_window_extent().width >= 0
