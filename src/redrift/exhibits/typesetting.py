"""Setting plain Unicode labels in TeX's notation, for LaTeX and for matplotlib.

The LaTeX compiles under pdflatex with no package, whatever characters the text holds.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache

GREEK = dict(
    zip(
        "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        (
            *("alpha", "beta", "gamma", "delta", "varepsilon", "zeta", "eta", "theta", "iota", "kappa"),
            *("lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "varphi", "chi", "psi"),
            *("omega", "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"),
        ),
        strict=True,
    )
)
_SCRIPT_SIGNS = {
    **{"ϕ": "phi", "ϵ": "epsilon", "ϑ": "vartheta", "ϱ": "varrho", "ϖ": "varpi", "ς": "varsigma"},
    **{"ℓ": "ell", "∆": "Delta", "∞": "infty"},
}
"""What else than Latin and Greek letters may stand in a subscript or superscript, with its name in TeX."""
SCRIPT = r"([_^])\{((?:[A-Za-z0-9 ,.*+†−-]|[" + "".join(GREEK | _SCRIPT_SIGNS) + r"])+)\}"


def one_line(text: str) -> str:
    """Turn line ends and invisible characters into single spaces."""
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())


def _commands(table: str) -> dict[str, str]:
    """Read a table in which each character is followed by the name of its TeX command."""
    return {entry[0]: f"\\{entry[1:]} " for entry in table.split()}


_LETTERS = {letter: f"\\{name} " for letter, name in (GREEK | _SCRIPT_SIGNS).items()}
_MATH = _LETTERS | _commands(
    """
    ×times ±pm ∓mp ≤leq ⩽leq ≦leq ≥geq ⩾geq ≧geq ≈approx ≠neq ≡equiv ∼sim ≃simeq ≅cong ≍asymp ≐doteq ∝propto
    ≪ll ≫gg ≺prec ≻succ →rightarrow ↔leftrightarrow ⇒Rightarrow ⇐Leftarrow ⇔Leftrightarrow ↦mapsto ↗nearrow
    ↘searrow ⟶longrightarrow ⟹Longrightarrow ·cdot ⋅cdot ∙bullet ∘circ ∗ast ⋆star ★star ⊕oplus ⊗otimes ⊙odot
    †dagger ‡ddagger √surd ∫int ∮oint ∂partial ∇nabla ∑sum ∏prod ∈in ∉notin ∋ni ⊂subset ⊃supset ⊆subseteq
    ⊇supseteq ∪cup ∩cap ∖setminus ∅emptyset ∀forall ∃exists ∧wedge ∨vee ⊤top ⊥perp ⟂perp ∣mid ∥parallel ⋯cdots
    ⋮vdots ⌊lfloor ⌋rfloor ⌈lceil ⌉rceil △triangle ◇diamond ℏhbar ℵaleph ✓surd ✗times µmu \\backslash
    """
)
_MATH |= {"−": "-", "<": "<", ">": ">", "|": "|", "½": r"\frac{1}{2}", "′": "{}'", "″": "{}''", "‴": "{}'''"}
_MATH |= {"∕": "/", "∶": ":", "≔": ":=", "≲": r"\stackrel{<}{\sim}", "≳": r"\stackrel{>}{\sim}", "ο": "o"}
# TeX has no commands for the Greek capitals that look like Latin ones.
_MATH |= {
    greek: rf"\mathrm{{{latin}}}" for greek, latin in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEZHIKMNOPTYX", strict=True)
}

_MATH_ACCENTS = {
    **{
        "\u0302": "hat",
        "\u0303": "tilde",
        "\u0304": "bar",
        "\u0305": "bar",
        "\u0307": "dot",
        "\u20d7": "vec",
    },
}
_GREEK_ACCENTS = {
    "\u0300": "grave",
    "\u0301": "acute",
    "\u0306": "breve",
    "\u0308": "ddot",
    "\u030c": "check",
}
_TEXT_ACCENTS = {
    **{
        "\u0300": "`",
        "\u0301": "'",
        "\u0302": "^",
        "\u0303": "~",
        "\u0304": "=",
        "\u0306": "u",
        "\u0307": ".",
    },
    **{
        "\u0308": '"',
        "\u030a": "r",
        "\u030b": "H",
        "\u030c": "v",
        "\u0323": "d",
        "\u0326": "c",
        "\u0327": "c",
    },
    **{"\u0331": "b", "\u0328": r"UseTextAccent{T1}{\k}"},
}

_ESCAPES = {sign: f"\\{sign}" for sign in "&%$#_{}"}
_ESCAPES |= {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}
_ESCAPES |= {"‐": "-", "‑": "-", "‒": "--", "―": "---", "ʼ": "'", "⁄": "/"}
_ESCAPES |= {  # LaTeX's default font encoding lacks these.
    sign: rf"\UseTextSymbol{{T1}}{{{command.strip()}}}"
    for sign, command in _commands(
        "«guillemotleft »guillemotright ‹guilsinglleft ›guilsinglright ‚quotesinglbase „quotedblbase "
        "ÐDH ðdh ÞTH þth ĐDJ đdj ŊNG ŋng"
    ).items()
}
_KNOWN_TO_PDFLATEX = re.compile(r"(?![ĄąĘęĦħĮįĸĿŀŉŦŧŲų])[ -~¡-ž–—‖‘’“”•…‰€№™←↑↓⟨⟩]")

_CLUSTER = re.compile(f"{SCRIPT}|(.)([\u0300-\u036f\u20d0-\u20ff]*)")
_SIDES = {"<sub>": "_", "<super>": "^"}


def _raised_or_lowered(sign: str) -> tuple[str, str]:
    """Split a character such as ² into `^` and 2. For any other, both parts are empty."""
    side, plain = (
        _SIDES.get(unicodedata.decomposition(sign).partition(" ")[0]),
        unicodedata.normalize("NFKC", sign),
    )
    is_script = side and sign not in "ªº" and len(plain) == 1 and (plain.isascii() or plain in _MATH)
    return (side or "", plain) if is_script else ("", "")


def _pieces(text: str) -> list[tuple[str, str, str]]:
    """Cut text into (`_` or `^`, a script, "") and ("", a character, its accents)."""
    pieces: list[tuple[str, str, str]] = []
    previous_side = ""
    for side, script, sign, accents in _CLUSTER.findall(one_line(text)):
        own_side, plain = _raised_or_lowered(sign) if sign and not accents else ("", "")
        if own_side and own_side == previous_side:  # The two digits of ₁₂ make one script.
            pieces[-1] = (own_side, pieces[-1][1] + plain, "")
        else:
            pieces.append((side or own_side, script or plain or sign, accents))
        previous_side = own_side
    return pieces


def _formula(sign: str, accents: str, in_word: bool, math: dict[str, str]) -> str:
    """Return a character and its accents in TeX's math mode, or nothing where they are ordinary text."""
    base, *own_accents = list(sign if sign in math else unicodedata.normalize("NFD", sign))
    if base in math:
        accents, commands = "".join(own_accents) + accents, _MATH_ACCENTS | _GREEK_ACCENTS
    elif sign.isascii() and sign.isalpha() and accents and not in_word:  # x̄ is a variable, and Nuño a name.
        commands = _MATH_ACCENTS
    else:
        return ""
    if not set(accents) <= set(commands):
        return ""
    formula = math.get(base, base)
    for accent in accents:
        formula = f"\\{commands[accent]}{{{formula}}}"
    return formula


def _typeset(text: str, math: dict[str, str], as_text: Callable[[str], str]) -> str:
    """Put Greek letters, accents and scripts between dollar signs, and pass all else through `as_text`."""
    result, in_math, scripts = "", False, ""
    pieces = _pieces(text)
    is_lowercase = [not side and sign.isascii() and sign.islower() for side, sign, _ in pieces]
    for place, (side, sign, accents) in enumerate(pieces):
        if side:
            inner = "".join(_MATH.get(each, each) for each in sign)
            if not in_math and re.search(r"(^|[ (/])[A-Za-z]$", result):  # A lone letter is a variable.
                result, in_math = f"{result[:-1]}${result[-1]}", True
            base = "{}" if side in scripts or not in_math else ""
            piece, scripts = f"{base}{side}{{{inner}}}", side if base else scripts + side
        else:
            in_word = sum(is_lowercase[max(place - 1, 0) : place] + is_lowercase[place + 1 : place + 3]) > 1
            piece = _formula(sign, accents, in_word, math)
            scripts = "^" if piece.endswith("'") else ""
        result += "$" * (in_math != bool(piece)) + (piece or as_text(sign + accents))
        in_math = bool(piece)
    return result + "$" * in_math


def _styled_letter(sign: str, plain: str) -> str:
    """Set a letter such as ℝ, 𝒩 or 𝜅, whose plain form is given."""
    name = unicodedata.name(sign, "")
    if "SCRIPT CAPITAL" in name:
        return rf"$\mathcal{{{plain}}}$"
    return rf"$\mathbf{{{plain}}}$" if "BOLD" in name or "DOUBLE-STRUCK" in name else f"${plain}$"


def _latex_text(cluster: str) -> str:
    """Set one character, with any accents, outside math mode."""
    cluster = unicodedata.normalize("NFC", cluster)
    if cluster in _ESCAPES or _KNOWN_TO_PDFLATEX.fullmatch(cluster):
        return _ESCAPES.get(cluster, cluster)
    base, *accents = list(unicodedata.normalize("NFD", cluster))
    if base.isascii() and base.isalpha() and set(accents) <= set(_TEXT_ACCENTS):
        for accent in accents:
            base = f"\\{_TEXT_ACCENTS[accent]}{{{base}}}"
        return base
    plain = unicodedata.normalize("NFKC", cluster)
    if plain != cluster and plain.strip():
        is_styled = len(cluster) == 1 and unicodedata.decomposition(cluster).startswith("<font>")
        return _styled_letter(cluster, plain) if is_styled and plain.isascii() else to_latex(plain)
    if len(cluster) > 1:
        return "".join(map(to_latex, cluster))
    # XeLaTeX and LuaLaTeX take any character, and pdflatex those that the document's packages declare.
    known = rf"\ifnum0\ifdefined\Umathcode1\fi\ifcsname u8:\detokenize{{{cluster}}}\endcsname1\fi>0 "
    return rf"{known}{cluster}\else\texttt{{[U+{ord(cluster):04X}]}}\fi{{}}"


@lru_cache(maxsize=4096)  # A table is set in several ways, to find the one that fits best.
def to_latex(text: str) -> str:
    """Set text for LaTeX. A character that pdflatex lacks, such as 中, comes out there as [U+4E2D]."""
    return _typeset(text, _MATH, _latex_text)


def beyond_pdflatex(latex: str) -> list[str]:
    """Name the characters in some output of `to_latex` for which pdflatex will print only a code."""
    signs = [chr(int(code, 16)) for code in dict.fromkeys(re.findall(r"\\texttt\{\[U\+(\w+)\]\}", latex))]
    return [f"{sign} (U+{ord(sign):04X} {unicodedata.name(sign, 'unnamed')})" for sign in signs]


def to_matplotlib(text: str) -> str:
    """Set text for a figure. The font has the signs, so only letters and the backslash need mathtext."""
    math = {sign: _MATH[sign] for sign in (*GREEK, *"ϕϵϑϱςℓ\\")}
    return _typeset(text, math, lambda cluster: unicodedata.normalize("NFC", cluster).replace("$", r"\$"))
