"""Run statements on symbols: loops are unrolled, functions inlined, and both sides of a branch merged."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import replace

import casadi as ca

from pycosim.compiler.embedded import tree
from pycosim.compiler.embedded.arrays import (
    FALSE,
    TRUE,
    ModelError,
    Value,
    choose,
    each,
    either,
    fill,
    negated,
    scalars,
    shape,
)
from pycosim.compiler.embedded.expressions import Scope
from pycosim.compiler.embedded.operators import whole

MAX_ROUNDS = 100

_JUMPED = {"break": "$break", "return": "$return"}  # the local names that say whether one has happened


def call_function(function: tree.Function, scope: Scope) -> list[Value]:
    """The outputs of a function whose given arguments are the scope's names."""
    names = scope.names
    for local in function.inputs:
        if local.name not in names and local.default is not None:
            names[local.name] = scope.value(local.default)
    if function.is_constructor:
        return [{local.name: names[local.name] for local in function.inputs}]
    vectorised = [i.name for i in function.inputs if len(shape(names.get(i.name))) > len(i.shape)]
    if vectorised:
        rows = zip(*(names[name] for name in vectorised), strict=True)
        scopes = (replace(scope, names=names | dict(zip(vectorised, row, strict=True))) for row in rows)
        return [[call_function(function, one)[0] for one in scopes]]
    for local in (*function.outputs, *function.protected):
        if local.default is not None:
            names[local.name] = scope.value(local.default)
        else:
            sizes = [0 if size is None else whole(size) for size in scope.subscripts(local.shape)]
            names[local.name] = fill(None, sizes)
    Run(scope, names).block(function.body)
    for local in function.outputs:
        if any(value is None for value in scalars(names[local.name])):
            raise ModelError(f"A function gives its output {local.name} no value")
    return [names[local.name] for local in function.outputs]


class Run:
    """Statements at work on `assigned`. In an algorithm these are the scope's own names, so that later
    statements read what earlier ones wrote; in a when-equation they are kept apart."""

    def __init__(self, scope: Scope, assigned: dict[str, Value], place: str = "") -> None:
        self.scope = scope
        self.assigned = assigned
        self.place = place

    def block(self, statements: Sequence[tree.Statement]) -> None:
        for statement in statements:
            self._unless_jumped(functools.partial(Run._statement, node=statement))

    def _statement(self, node: tree.Statement) -> None:
        scope = self.scope
        match node:
            case tree.Assign(targets, value):
                values = scope.call(value) if isinstance(value, tree.Call) else [scope.value(value)]
                for target, result in zip(targets, values, strict=False):
                    if target is not None:
                        self._assign(target, result)
            case tree.If(condition, then, otherwise):
                self._branch(
                    scope.value(condition), lambda run: run.block(then), lambda run: run.block(otherwise)
                )
            case tree.When(cases):
                self._when([(self._fires(condition), body) for condition, body in cases])
            case tree.For(iterator, over, body):
                hidden = {iterator: scope.names[iterator]} if iterator in scope.names else {}
                for index in scope.value(over):
                    scope.names[iterator] = index
                    self.block(body)
                scope.names.pop(iterator, None)
                scope.names.update(hidden)
                self.assigned.pop(_JUMPED["break"], None)
            case tree.While():
                self._while(node)
                self.assigned.pop(_JUMPED["break"], None)
            case tree.Jump(keyword):
                self.assigned[_JUMPED[keyword]] = TRUE
            case tree.Assert(condition, message, is_warning, place):
                scope = replace(scope, events=False)
                violated = negated(scope.value(condition))
                if not violated.is_zero():
                    scope.check(violated, (f"{place}: ", *scope.under(violated).value(message)), is_warning)
            case tree.Reinit(state, value):
                pairs = scalars(each(lambda x, new: (x, new), scope.value(state), scope.value(value)))
                scope.context.reinits += [(x, scope.guard, new) for x, new in pairs]

    def _jumped(self) -> ca.SX:
        return either(*(self.assigned.get(flag, FALSE) for flag in _JUMPED.values()))

    def _unless_jumped(self, action: Callable[[Run], None]) -> None:
        def afresh(run: Run) -> None:
            for flag in _JUMPED.values():
                run.assigned.pop(flag, None)
            action(run)

        self._branch(self._jumped(), lambda _: None, afresh)

    def _branch(
        self, condition: ca.SX, then: Callable[[Run], None], otherwise: Callable[[Run], None]
    ) -> None:
        if condition.is_constant():
            (then if float(condition) else otherwise)(self)
            return
        sides = []
        for action, reached in ((then, condition), (otherwise, negated(condition))):
            assigned, scope = dict(self.assigned), self.scope.under(reached)
            if scope.names is self.assigned:
                scope = replace(scope, names=assigned)
            action(Run(scope, assigned, self.place))
            sides.append(assigned)
        for name in sides[0] | sides[1]:
            self.assigned[name] = choose(condition, *(side.get(name, FALSE) for side in sides))

    def _fires(self, node: tree.Expression) -> ca.SX:
        context = self.scope.context
        conditions = list(scalars(self.scope.value(node)))
        rising = [context.rises(condition, self.place) for condition in conditions]
        if not context.is_initial:
            return functools.reduce(either, rising)
        at_start = any(
            isinstance(part, tree.Apply) and part.operator == "initial" for part in tree.walk(node)
        )
        return functools.reduce(either, conditions) if at_start else FALSE

    def _when(self, cases: list[tuple[ca.SX, tuple[tree.Statement, ...]]]) -> None:
        if cases:
            (fires, body), *rest = cases
            self._branch(
                fires,
                lambda run: Run(replace(run.scope, events=False, in_when=True), run.assigned).block(body),
                lambda run: run._when(rest),
            )

    def _while(self, node: tree.While, rounds: int = 0) -> None:
        """Each round nests inside the last, so that a counter stays a known number."""
        if rounds > MAX_ROUNDS:
            raise tree.unsupported(f"a while-loop that may take more than {MAX_ROUNDS} rounds")

        def one_round(run: Run) -> None:
            run.block(node.body)
            run._unless_jumped(lambda going_on: going_on._while(node, rounds + 1))

        self._branch(self.scope.value(node.condition), one_round, lambda _: None)

    def _assign(self, target: tree.Expression, value: Value) -> None:
        path: list[Value] = []
        while isinstance(target, tree.Index | tree.Field):
            path[:0] = (
                [target.name] if isinstance(target, tree.Field) else self.scope.subscripts(target.subscripts)
            )
            target = target.base
        name = tree.root_name(target)
        if name not in self.assigned:
            name, *members = name.split(".")
            path[:0] = members
        if name not in self.assigned:
            raise tree.unsupported(f"this assignment to {name}")
        self.assigned[name] = self._replaced(self.assigned[name], path, value)

    def _replaced(self, old: Value, path: list[Value], value: Value) -> Value:
        """A copy of `old` with `value` at the end of a path of subscripts and members."""
        if not path:
            return value
        step, *rest = path
        if isinstance(step, str):
            return (old or {}) | {step: self._replaced((old or {}).get(step), rest, value)}
        if step is None or isinstance(step, list):
            indices = [ca.SX(i + 1) for i in range(len(old))] if step is None else step
            for index, part in zip(indices, value, strict=True):
                old = self._replaced(old, [index, *rest], part)
            return old
        self.scope.check_subscript(step, len(old))
        return [
            row if (hit := step == number).is_zero() else choose(hit, self._replaced(row, rest, value), row)
            for number, row in enumerate(old, 1)
        ]
