import html
import random
import re
import shutil
import subprocess

import pytest
from matplotlib.figure import Figure

from redrift.exhibits.text import to_html, to_latex, to_markdown, to_matplotlib, to_spreadsheet
from redrift.exhibits.typesetting import beyond_pdflatex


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
        ("ϕϵϑℓ", r"$\phi\epsilon\vartheta\ell$"),
        ("∑∆∈∼", r"$\sum\Delta\in\sim$"),
        ("θ′²", r"$\theta{}'{}^{2}$"),
        ("Ade\u0300s Nun\u0303o", "Adès Nuño"),
        ("Erdős ǎ Ω", r"Erdős \v{a} $\Omega$"),
        ("βⱼ₊₁ᵀ κ_{ℓ}", r"$\beta_{j+1}^{T}$ $\kappa_{\ell}$"),
        ("ℝ 𝒩 𝜅 ﬁt", r"$\mathbf{R}$ $\mathcal{N}$ $\kappa$ fit"),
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
    pieces = [*"$\\{}_^%&#<>|a κ²₁†-ϕℓ′ⱼά", "\u0302", "\u0301", "_{ϖ∞ς∆}", "_{a}", "^{*}", "^{†}", "_{κ −1}"]
    for _ in range(60):
        text = "".join(choose.choices(pieces, k=6))
        assert not {"<", ">"} & set(re.sub("</?su[bp]>", "", to_html(text)))
        if "{" not in text:
            assert html.unescape(to_html(text)) == " ".join(text.split())
        bare = re.sub(r"\\[^a-zA-Z]", "", to_latex(text))
        assert bare.count("{") == bare.count("}") and bare.count("$") % 2 == 0 and not set("%&#") & set(bare)
        assert figure.text(0, 0, to_matplotlib(text)).get_window_extent().width >= 0


def test_a_character_that_pdflatex_lacks_is_named():
    assert beyond_pdflatex(to_latex("ϕ è Ж ∈ Ж")) == ["Ж (U+0416 CYRILLIC CAPITAL LETTER ZHE)"]


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_pdflatex_compiles_every_character_alone_and_in_any_company(tmp_path):
    blocks = [
        (0x20, 0x530),
        (0x1D00, 0x2C00),
        (0x4E00, 0x4E10),
        (0xFB00, 0xFB07),
        (0xFF01, 0xFF5F),
        (0x1D400, 0x1D800),
    ]
    signs = [chr(code) for block in blocks for code in range(*block)]
    choose, pieces = random.Random(1), [*"xκ′″²₁ᵀ∑ℓą\u0302\u0301\u0328 $", "^{a}", "_{ϕ}"]
    texts = signs + ["".join(choose.choices(pieces, k=4) + choose.choices(signs)) for _ in range(2000)]
    body = "\n\n".join(map(to_latex, texts))
    caption = rf"\begin{{table}}\caption{{{to_latex('ϕ′ Ж ą þ «ő»')}}}\end{{table}}"
    document = rf"\documentclass{{article}}\begin{{document}}\listoftables{caption}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(document, encoding="utf-8")
    for _ in range(2):  # The second pass reads the caption back from the list of tables.
        command = ["pdflatex", "-halt-on-error", "-draftmode", "all"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, stdin=subprocess.DEVNULL)
        assert done.returncode == 0, done.stdout[-600:]
