"""Symbolic work ends in a result or in a plain error, and leaves no timer behind."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp
from scipy.special import hyp1f1

from redrift import Model, RedriftError
from redrift.models import structure
from redrift.numerics.algebra.symbolic import Phi, absolute, numpy_function
from redrift.numerics.algebra.time_limit import DerivationError, derivation, within_time_limit
from redrift.numerics.compiler.codegen import RowFunction

x, c = sp.symbols("x c", real=True)


def for_ever():
    while True:
        with within_time_limit("do a small part"):
            sp.expand((x + c) ** 3)


def test_endless_work_is_stopped():
    before = signal.getsignal(signal.SIGVTALRM)
    with pytest.raises(RedriftError, match=r"could not finish within 0\.05 s"):
        within_time_limit("finish", 0.05)(for_ever)()
    assert (signal.getsignal(signal.SIGVTALRM), signal.getitimer(signal.ITIMER_VIRTUAL)) == (before, (0, 0))


def test_other_threads_can_derive_too():
    with ThreadPoolExecutor() as pool:
        assert pool.submit(within_time_limit("expand")(sp.expand), x * (x + 1)).result() == x**2 + x


def test_outer_work_goes_on_after_an_inner_limit_and_keeps_its_own():
    with pytest.raises(DerivationError, match="outer"), within_time_limit("do the outer", 0.5):
        with pytest.raises(DerivationError, match="inner"), within_time_limit("do the inner", 0.01):
            for_ever()
        for_ever()


def test_a_failure_is_explained_and_not_tried_again():
    calls = []

    @derivation("integrate")
    def fail(argument):
        calls.append(argument)
        raise sp.PolynomialError

    for _ in range(2):
        with pytest.raises(DerivationError, match=r"could not integrate \(PolynomialError\)"):
            fail(1)
    assert calls == [1]


def test_a_variance_too_long_to_multiply_out_counts_as_general(monkeypatch):
    monkeypatch.setattr(structure, "_SECONDS_TO_EXPAND", 0.05)
    assert structure.quadratic_variance(Model("-x", "(a + b*x + c*x**2 + d + e + f)**20")) is None


def test_the_derivatives_of_kinks_and_roots_compile():
    formulas = [absolute(c + 2 * x).diff(x, 2), absolute(sp.sqrt(x + c) - 1).diff(x), Phi(5, x)]
    rows = np.array([[0.3, 0.2], [4.0, 5.0]])
    expected = [[0, -0.5 / np.sqrt(0.5), hyp1f1(6, 7, 0.3) / 6], [0, 1 / 6, hyp1f1(6, 7, 4.0) / 6]]
    for make in (RowFunction, numpy_function):
        np.testing.assert_allclose(make(formulas, [x, c])(rows), expected, rtol=1e-12)
