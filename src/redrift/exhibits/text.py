"""Labels and captions in each output format.

They are plain Unicode, and the only markup is _{…} and ^{…}. Whatever else a format would act on is escaped.
"""

import html
import re
from collections.abc import Callable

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
_SIGNS = {
    "×": "times",
    "±": "pm",
    "≤": "leq",
    "≥": "geq",
    "≈": "approx",
    "≠": "neq",
    "∞": "infty",
    "→": "rightarrow",
    "·": "cdot",
    "†": "dagger",
    "‡": "ddagger",
    "√": "surd",
    "∫": "int",
    "∂": "partial",
    "µ": "mu",
    "\\": "backslash",
}
_MATH = {sign: f"\\{name} " for sign, name in (GREEK | _SIGNS).items()}
_MATH |= {"−": "-", "<": "<", ">": ">", "|": "|", "½": r"\frac{1}{2}"}
_ACCENTS = {"\u0302": "hat", "\u0303": "tilde", "\u0304": "bar", "\u0307": "dot"}
_LOWERED, _RAISED = "₀₁₂₃₄₅₆₇₈₉₊₋ᵢₖₙₜ", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵈ"
_LEVELLED = str.maketrans(_LOWERED + _RAISED, "0123456789+-iknt" + "0123456789+-nd")
_SCRIPT = r"([_^])\{((?:[A-Za-z0-9 ,.*+†−-]|[" + "".join(GREEK) + r"])+)\}"
_PIECE = re.compile(f"{_SCRIPT}|([{_LOWERED}]+)|([{_RAISED}]+)|(.)([{''.join(_ACCENTS)}]?)")
_LATEX = {sign: f"\\{sign}" for sign in "&%$#_{}"}
_LATEX |= {"~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "[": "{[}", "*": "{*}"}


def _one_line(text: str) -> str:
    return " ".join("".join(sign if sign.isprintable() else " " for sign in text).split())


def _typeset(text: str, escapes: dict[str, str], math: dict[str, str]) -> str:
    """Greek letters, accents and scripts go between dollar signs."""
    result, in_math, scripts = "", False, ""
    for side, script, lowered, raised, sign, accent in _PIECE.findall(_one_line(text)):
        letter = sign in GREEK or (sign.isascii() and sign.isalpha())
        if not sign:
            side = side or ("_" if lowered else "^")
            inner = "".join(
                _MATH.get(each, each) for each in (script or lowered + raised).translate(_LEVELLED)
            )
            if not in_math and re.search(r"(^|[ (/])[A-Za-z]$", result):  # A lone letter is a variable.
                result, in_math = f"{result[:-1]}${result[-1]}", True
            base = "{}" if side in scripts or not in_math else ""
            piece, scripts = f"{base}{side}{{{inner}}}", side if base else scripts + side
        elif accent and letter:
            piece, scripts = f"\\{_ACCENTS[accent]}{{{math.get(sign, sign)}}}", ""
        else:
            piece, scripts = math.get(sign, ""), ""
        result += "$" * (in_math != bool(piece)) + (piece or escapes.get(sign, sign))
        in_math = bool(piece)
    return result + "$" * in_math


def to_latex(text: str) -> str:
    return _typeset(text, _LATEX, _MATH)


def to_matplotlib(text: str) -> str:
    """The font has the signs, so only letters and the backslash need mathtext."""
    return _typeset(text, {"$": r"\$"}, {sign: _MATH[sign] for sign in (*GREEK, "\\")})


def _tagged(text: str, escape: Callable[[str], str]) -> str:
    parts = re.split(_SCRIPT, _one_line(text))
    result = escape(parts[0])
    for side, script, rest in zip(parts[1::3], parts[2::3], parts[3::3], strict=True):
        tag = "sub" if side == "_" else "sup"
        result += f"<{tag}>{escape(script)}</{tag}>{escape(rest)}"
    return result


def to_html(text: str) -> str:
    return _tagged(text, html.escape)


def to_markdown(text: str) -> str:
    escaped = _tagged(text, lambda part: re.sub(r"([\\`*_\[\]<>|&$#~])", r"\\\1", part))
    return re.sub(r"^(\d+(?=[.)] )|(?=[-+] |---|===))", r"\1\\", escaped)  # It would start a list or a rule.


def to_plain(text: str) -> str:
    return re.sub(_SCRIPT, r"\1\2", _one_line(text))


def to_spreadsheet(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula."""
    plain = to_plain(text)
    runs = plain.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-[0-9.]+(e[-+]?[0-9]+)?", plain)
    return "'" * runs + plain


def to_rst(text: str) -> str:
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", to_plain(text))
