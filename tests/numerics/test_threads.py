"""Parsing and silencing warnings, while other threads do the same."""

import ast
import gc
import inspect
import io
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import openpyxl
import pytest
from numba.misc.firstlinefinder import get_func_body_first_lineno

from redrift import Model, RedriftError
from redrift.numerics.threads import ignoring_warnings
from redrift.series.files.workbook import read_sheet


@pytest.mark.parametrize(
    "parse",
    [
        lambda: ast.parse("f(x + 1)\n" * 50),
        lambda: inspect.getsource(threading.Barrier),
        lambda: get_func_body_first_lineno(inspect.getsource),
    ],
    ids=["directly", "inspect", "numba"],
)
def test_a_parse_survives_another_that_starts_during_a_collection(parse):
    def interrupt(*_):  # As another thread does, which gets its turn when a finaliser runs.
        compile("1", "", "eval", ast.PyCF_ONLY_AST)

    thresholds = gc.get_threshold()
    gc.callbacks.append(interrupt)
    gc.set_threshold(5, 10**6, 10**6)
    try:
        assert parse()
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.remove(interrupt)
    assert gc.isenabled()


def test_silence_ends_even_if_it_overlaps_with_someone_elses():
    before = list(warnings.filters)
    first, second, theirs = ignoring_warnings("a"), ignoring_warnings("a"), warnings.catch_warnings()
    for block in (first, second, theirs):
        block.__enter__()
    for block in (first, second, theirs):
        block.__exit__(None, None, None)
    assert warnings.filters == before


def test_models_and_workbooks_in_threads_leave_the_filters_untouched(monkeypatch):
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1.5])
    book.save(file)

    def work(number):
        return Model(f"k*({number} - x)", "s"), read_sheet(file.getvalue(), None, [])

    work(0)  # Imports may add filters of their own.
    before = list(warnings.filters)
    with monkeypatch.context() as patch, ThreadPoolExecutor(4) as threads:
        patch.delattr(warnings, "catch_warnings")  # It would leak only now and then.
        assert len(list(threads.map(work, range(12)))) == 12
    assert warnings.filters == before


def test_a_formula_that_python_would_warn_of_is_just_refused(recwarn):
    with pytest.raises(RedriftError):
        Model("1if x else k", "s")
    assert not recwarn
