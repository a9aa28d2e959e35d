"""The operators and built-in functions whose result follows from their arguments alone."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Callable

import casadi as ca

from pycosim.compiler.embedded import arrays
from pycosim.compiler.embedded.arrays import Value, as_matrix, concatenate, each, fill, scalars
from pycosim.compiler.embedded.tree import unsupported


def known(value: ca.SX) -> float:
    """A number that shapes the model, such as a size."""
    if not value.is_constant():
        raise unsupported(f"a size or a range that depends on {', '.join(arrays.symbol_names(value))}")
    return float(value)


def whole(value: ca.SX) -> int:
    return round(known(value))


def _power(base: ca.SX, exponent: ca.SX) -> ca.SX:
    if exponent.is_constant() and float(exponent).is_integer():
        return base**exponent
    return ca.if_else(ca.floor(exponent) == exponent, base, ca.fmax(base, 0)) ** exponent


def _matrix_power(base: Value, exponent: Value) -> Value:
    if not isinstance(base, list):
        return _power(base, exponent)
    return functools.reduce(arrays.product, [base] * whole(exponent), _diagonal([ca.SX(1)] * len(base)))


def _extreme(pick: Callable[[ca.SX, ca.SX], ca.SX]) -> Callable[..., ca.SX]:
    return lambda *values: functools.reduce(pick, scalars(list(values)))


def _range(start: ca.SX, step: ca.SX, stop: ca.SX) -> Value:
    first, stride = known(start), known(step)
    return [ca.SX(first + i * stride) for i in range(math.floor((known(stop) - first) / stride + 1e-12) + 1)]


def _size(array: Value, dimension: ca.SX | None = None) -> Value:
    sizes = [ca.SX(size) for size in arrays.shape(array)]
    return sizes if dimension is None else sizes[whole(dimension) - 1]


def _diagonal(vector: Value) -> Value:
    return [[value if i == j else ca.SX(0) for j in range(len(vector))] for i, value in enumerate(vector)]


def _skew(x: Value) -> Value:
    return [[ca.SX(0), -x[2], x[1]], [x[2], ca.SX(0), -x[0]], [-x[1], x[0], ca.SX(0)]]


_PLAIN = ("sign", "sin", "cos", "tan", "atan", "atan2", "sinh", "cosh", "tanh", "exp", "log", "log10")

# The roots and arcs are clamped, so that the integrator may probe beyond an event. DOMAINS guards the result.
_ELEMENTWISE: dict[str, Callable[..., Value]] = {name: getattr(ca, name) for name in _PLAIN} | {
    "+": operator.add,  # joins messages too, which are tuples
    "-": operator.sub,
    ".*": operator.mul,
    "/": operator.truediv,
    ".^": _power,
    "negate": operator.neg,
    "not": ca.logic_not,
    "==": operator.eq,
    "<>": operator.ne,
    "abs": ca.fabs,
    "sqrt": lambda x: ca.sqrt(ca.fmax(x, 0)),
    "asin": lambda x: ca.asin(ca.fmin(ca.fmax(x, -1), 1)),
    "acos": lambda x: ca.acos(ca.fmin(ca.fmax(x, -1), 1)),
    "semiLinear": lambda x, positive, negative: x * ca.if_else(x >= 0, positive, negative),
    "homotopy": lambda actual, simplified: actual,
}

OPERATORS: dict[str, Callable[..., Value]] = {
    name: functools.partial(each, function) for name, function in _ELEMENTWISE.items()
} | {
    "*": arrays.product,
    "^": _matrix_power,
    ":": _range,
    "{}": lambda *elements: list(elements),
    "[,]": lambda *blocks: concatenate(2, list(map(as_matrix, blocks))),
    "[;]": lambda *blocks: concatenate(1, list(map(as_matrix, blocks))),
    "String": lambda value: (value,),
    "min": _extreme(ca.fmin),
    "max": _extreme(ca.fmax),
    "sum": arrays.total,
    "product": lambda array: functools.reduce(operator.mul, scalars(array), ca.SX(1)),
    "size": _size,
    "ndims": lambda array: ca.SX(len(arrays.shape(array))),
    "scalar": lambda array: next(scalars(array)),
    "vector": lambda array: list(scalars(array)),
    "matrix": as_matrix,
    "fill": lambda value, *sizes: fill(value, list(map(whole, sizes))),
    "zeros": lambda *sizes: fill(ca.SX(0), list(map(whole, sizes))),
    "ones": lambda *sizes: fill(ca.SX(1), list(map(whole, sizes))),
    "identity": lambda size: _diagonal([ca.SX(1)] * whole(size)),
    "diagonal": _diagonal,
    "linspace": lambda a, b, n: [a + (b - a) * i / (n - 1) for i in range(whole(n))],
    "transpose": arrays.transpose,
    "symmetric": lambda a: [[a[min(i, j)][max(i, j)] for j in range(len(a))] for i in range(len(a))],
    "outerProduct": lambda a, b: [[x * y for y in b] for x in a],
    "skew": _skew,
    "cross": lambda a, b: arrays.product(_skew(a), b),
    "cat": lambda dimension, *parts: concatenate(whole(dimension), parts),
}

RELATIONS: dict[str, Callable[[ca.SX, ca.SX], ca.SX]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _bad_power(base: ca.SX, exponent: ca.SX) -> ca.SX:
    fraction = ca.floor(exponent) != exponent
    return arrays.either(arrays.both(base < 0, fraction), arrays.both(base == 0, exponent < 0))


_Domain = tuple[Callable[..., Value], str]

_DIVISION: _Domain = (lambda _, divisor: divisor == 0, "division by zero")
_POWER: _Domain = (_bad_power, "a fractional power of a negative number, or a negative power of zero")
_LOGARITHM: _Domain = (lambda x: x <= 0, "the logarithm of a number that is not positive")
_ARC: _Domain = (lambda x: ca.fabs(x) > 1, "asin or acos of a number beyond 1")

# When an operator is undefined, and what to say then.
DOMAINS: dict[str, _Domain] = {
    **dict.fromkeys(("/", "div", "mod", "rem"), _DIVISION),
    **dict.fromkeys(("^", ".^"), _POWER),
    **dict.fromkeys(("log", "log10"), _LOGARITHM),
    **dict.fromkeys(("asin", "acos"), _ARC),
    "sqrt": (lambda x: x < 0, "the square root of a negative number"),
}
