"""What the diagnostics say of a fit, in words."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from redrift.assessment.diagnostics import Diagnosis


class Verdict(NamedTuple):
    """The outcome of the diagnostics. Where they do not apply, `rejected` is None and `text` says why."""

    rejected: bool | None
    cause: str | None
    text: str
    tests: dict[str, dict[str, float]]


def verdict_on(diagnosis: "Diagnosis") -> Verdict:
    shown = p_text(diagnosis.tests["overall"].pvalue)
    tests = {name: test._asdict() for name, test in diagnosis.tests.items()}
    if diagnosis.cause is None:
        return Verdict(False, None, f"no evidence against the model ({shown})", tests)
    return Verdict(True, diagnosis.cause, f"model rejected ({shown}); suspect {diagnosis.cause}", tests)


def p_text(pvalue: float) -> str:
    return "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.2g}"
