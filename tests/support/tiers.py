"""Shares the cases of one test between tests/run and tests/run --long."""

import pytest


def cases(values, *everyday):
    """For parametrize: all of `values`, of which those that are not `everyday` are long."""
    assert all(value in values for value in everyday)
    marks = {True: (), False: pytest.mark.long}
    return [pytest.param(value, marks=marks[value in everyday]) for value in values]
