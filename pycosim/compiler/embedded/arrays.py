"""Modelica's values: a scalar is a CasADi expression, an array a list, a record a dict."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import casadi as ca

Value = Any

TRUE, FALSE = ca.SX(1), ca.SX(0)


class ModelError(Exception):
    """The model is wrong. Whoever knows the place turns this into a BuildError."""


def shape(value: Value) -> tuple[int, ...]:
    return (len(value), *(shape(value[0]) if value else ())) if isinstance(value, list) else ()


def scalars(value: Value) -> Iterator[Value]:
    """The leaves, the last index running fastest."""
    if isinstance(value, list | dict):
        for element in value.values() if isinstance(value, dict) else value:
            yield from scalars(element)
    else:
        yield value


def fill(value: Value, sizes: Sequence[int]) -> Value:
    return [fill(value, sizes[1:]) for _ in range(sizes[0])] if sizes else value


def each(function: Callable[..., Value], *values: Value) -> Value:
    """Apply a function to matching leaves. A scalar matches every leaf."""
    if arrays := [value for value in values if isinstance(value, list)]:
        if len(set(map(len, arrays))) > 1:
            raise ModelError(f"Arrays of the sizes {' and '.join(str(len(a)) for a in arrays)} do not match")
        rows = zip(*(v if isinstance(v, list) else [v] * len(arrays[0]) for v in values), strict=True)
        return [each(function, *row) for row in rows]
    if records := [value for value in values if isinstance(value, dict)]:
        return {
            k: each(function, *(v.get(k) if isinstance(v, dict) else v for v in values)) for k in records[0]
        }
    return function(*values)


def choose(condition: ca.SX, then: Value, otherwise: Value) -> Value:
    """`if` on whole values. None stands for a value not yet assigned, which the other side replaces."""
    if condition.is_constant():
        return then if float(condition) else otherwise

    def pick(a: Value, b: Value) -> Value:
        if a is None or b is None or a is b:
            return b if a is None else a
        if not isinstance(a, ca.SX):
            return (*a, " / ", *b)  # a message: show both
        return a if ca.is_equal(a, b) else ca.if_else(condition, a, b)

    return then if then is otherwise else each(pick, then, otherwise)


def both(a: ca.SX, b: ca.SX) -> ca.SX:
    if a.is_constant() or b.is_constant():
        return choose(a, b, FALSE) if a.is_constant() else choose(b, a, FALSE)
    return ca.logic_and(a, b)


def either(a: ca.SX, b: ca.SX) -> ca.SX:
    if a.is_constant() or b.is_constant():
        return choose(a, TRUE, b) if a.is_constant() else choose(b, TRUE, a)
    return ca.logic_or(a, b)


def negated(condition: ca.SX) -> ca.SX:
    return ca.logic_not(condition)


def total(value: Value) -> ca.SX:
    return functools.reduce(operator.add, scalars(value), ca.SX(0))


def transpose(matrix: Value) -> Value:
    return [list(column) for column in zip(*matrix, strict=True)]


def product(a: Value, b: Value) -> Value:
    """Modelica's `*`: by a scalar, or the scalar or matrix product."""
    if not isinstance(a, list) or not isinstance(b, list):
        return each(operator.mul, a, b)
    if len(shape(a)) == 2:
        return [product(row, b) for row in a]
    if len(shape(b)) == 2:
        return [product(a, column) for column in transpose(b)]
    return total(each(operator.mul, a, b))


def as_matrix(value: Value) -> Value:
    """A scalar as a 1-by-1 matrix, a vector as a column."""
    return [
        row if isinstance(row, list) else [row] for row in (value if isinstance(value, list) else [value])
    ]


def concatenate(dimension: int, arrays: Sequence[Value]) -> Value:
    if dimension == 1:
        return [row for array in arrays for row in array]
    return [concatenate(dimension - 1, rows) for rows in zip(*arrays, strict=True)]


def column(values: Sequence[ca.SX]) -> ca.SX:
    """Scalars as one dense CasADi vector, which may be empty."""
    return ca.densify(ca.vertcat(ca.SX(0, 1), *values))


def symbol_names(expression: ca.SX) -> list[str]:
    return [symbol.name() for symbol in ca.symvar(expression)]
