"""Designs and estimators in words, for a reader who follows a number back to where it came from."""

import inspect
import re
from collections.abc import Mapping

from redrift.correction.registry import correction_class
from redrift.estimation.registry import estimator_class
from redrift.study.prepared import PreparedDesign
from redrift.study.records import Design, Procedure


def listing(values: Mapping[str, object]) -> str:
    """Write values as in `kappa = 0.5, n = 120`."""
    shown = {name: f"{value:.10g}" if isinstance(value, float) else value for name, value in values.items()}
    return ", ".join(
        f"{name} ({listing(value) or 'none'})" if isinstance(value, Mapping) else f"{name} = {value}"
        for name, value in shown.items()
        if value is not None
    )


def describe_process(design: Design) -> list[str]:
    """Give the model's equations, a line for each state, and then its true parameters."""
    if design.generator:
        return [f"The generator {design.process}", f"with {listing(design.params | design.generator.words)}"]
    if design.empirical:
        return ["An observed series"]
    model = PreparedDesign(design).model
    given = listing({name: design.params[name] for name in model.parameters if name in design.params})
    fitted = "the parameters fitted to the observed series" if design.observed else ""
    return [*model.equations, f"with {' and '.join(filter(None, [fitted, given]))}"]


def describe_sampling(design: Design) -> str:
    """Say how many paths are drawn, how they are observed, and how they are simulated."""
    steps = f"of length {design.dt:.6g}" if design.dt else f"at Poisson times of rate {design.poisson_rate:g}"
    if design.empirical:
        return f"The series has {design.n:,} steps {steps}{', but for its gaps' if design.steps else ''}."
    unit = f"groups of {design.series:,} series" if design.series > 1 else "paths"
    paths = f"{design.replications:,} {unit} of {design.n:,} steps {steps}"
    disturbed = f" They are disturbed with {listing(vars(design.disturb))}." if design.disturb else ""
    if design.generator:
        return f"{paths}, from the generator.{disturbed}"
    sampler = PreparedDesign(design).settled
    if design.x0:
        start = ", ".join(f"{value:g}" for value in design.x0)
    elif design.observed:
        start = "the stationary law, or the first observation where there is none"
    else:
        start = "the stationary law" + (f" (burn-in: {design.burn_in:,} steps)" if design.burn_in else "")
    scheme = f"simulated by the scheme {sampler.scheme_used}, with substeps = {sampler.substeps_used}"
    if sampler.scheme_used == "exact":
        scheme = "drawn from the exact transition law"
    doubt = f" {sampler.choice.inaccuracy}" if sampler.choice and sampler.choice.inaccuracy else ""
    return f"{paths}, from {start}. They are {scheme}.{doubt}{disturbed}"


def describe_quantities(design: Design) -> dict[str, str]:
    """Define each reported quantity that is more than a parameter under its own name."""
    return {
        name: f"{name} = {meaning}" if isinstance(meaning, str) else f"{name}: {listing(meaning)}"
        for name, meaning in design.report.items()
        if meaning != name
    }


def _explanation(code: type) -> str:
    """Return a docstring with each paragraph on one line. Indented lines are formulas, and stay apart."""
    return re.sub(
        r"(?m)^(?:\S.*\n)+(?=\S)", lambda lines: lines[0].replace("\n", " "), inspect.getdoc(code) or ""
    )


def describe_procedure(procedure: Procedure) -> list[tuple[str, str]]:
    """Give the method and any correction or interval, each as a heading and a text that has its equation."""

    def heading(kind: str, name: str, options: Mapping[str, object]) -> str:
        return f"The {kind} {name}" + (f", with {listing(options)}" if options else "")

    def file_of(code: type) -> str:
        return f"The code is in {code.__module__.replace('.', '/')}.py."

    method = estimator_class(procedure.method)
    known = {"known": " and ".join(procedure.known)} if procedure.known else {}
    text = f"{_explanation(method)}\n\nThe source is {method.reference}. {file_of(method)}"
    if procedure.code:
        text = f"It is a function of the study's own, in {procedure.code[0].name}."
    if procedure.model:
        text += f" It fits the model {procedure.model['name']}, whatever the paths come from."
        text += f" It takes {listing(seen)}." if (seen := procedure.model.get("seen")) else ""
    parts = [(heading("method", method.name, procedure.options | known), text)]
    if name := procedure.correction:
        correction = correction_class(name)
        text = f"{_explanation(correction)}\n\n{file_of(correction)}"
        parts.append((heading("correction", name, procedure.correction_options), text))
    if name := procedure.interval:
        errors = {"cov_type": procedure.cov_type} if procedure.cov_type else {}
        parts.append(
            (
                heading("interval", name, procedure.interval_options | errors),
                "See docs/reference/fit-options.md.",
            )
        )
    return parts
