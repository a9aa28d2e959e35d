"""What evaluating a model gathers besides values: its checks, and the memory that its events need."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass, field

import casadi as ca

from pycosim.compiler.embedded import tree
from pycosim.compiler.embedded.arrays import FALSE, Value, symbol_names

TIME = ca.SX.sym("time")


@dataclass(frozen=True)
class Check:
    """An assert, or the domain of an operator. The message mixes text with numbers known only then."""

    violated: ca.SX
    message: tuple[str | ca.SX, ...]
    is_warning: bool = False
    in_when: bool = False  # holds only for an instant, in the middle of an event


@dataclass(frozen=True)
class Memory:
    """A number that stays as it is between events, when `symbol` takes the value of `update`."""

    symbol: ca.SX
    update: ca.SX
    initial: ca.SX
    place: str = ""


@dataclass
class Context:
    """One pass over a model, at its start or during its run. It is the same for every expression."""

    model: tree.Model
    lookup: Callable[[str], Value]
    is_initial: bool = False
    continuous: dict[str, ca.SX] = field(default_factory=dict)  # the symbols that vary between events
    derivatives: dict[str, ca.SX] = field(default_factory=dict)  # by the state's name
    previous: dict[str, ca.SX] = field(default_factory=dict)  # pre(), by the variable's name
    relations: list[Memory] = field(default_factory=list)
    when_conditions: list[Memory] = field(default_factory=list)
    sample_counts: list[Memory] = field(default_factory=list)
    sample_times: list[ca.SX] = field(default_factory=list)
    crossings: list[ca.SX] = field(default_factory=list)  # what each relation watches
    reinits: list[tuple[ca.SX, ca.SX, ca.SX]] = field(default_factory=list)  # state, condition, value
    checks: list[Check] = field(default_factory=list)

    def hold(self, value: ca.SX, crossing: ca.SX, place: str) -> ca.SX:
        """Keep a comparison or a rounding as it is until an event, so that the equations stay smooth."""
        if not any(name in self.continuous for name in symbol_names(value)):
            return value
        for relation in self.relations:
            if ca.is_equal(relation.update, value, 4):
                return relation.symbol
        self.crossings.append(crossing)
        return self._remember(self.relations, "relation", value, value, place)

    def derivative(self, state: ca.SX) -> ca.SX:
        name = state.name() if state.is_symbolic() else str(state)
        if name not in self.continuous or name == "time" or name.startswith("der("):
            raise tree.unsupported(f"the derivative of {name}")
        rate = self.derivatives.setdefault(name, ca.SX.sym(f"der({name})"))
        self.continuous[rate.name()] = rate
        return rate

    def pre(self, variable: ca.SX) -> ca.SX:
        if not variable.is_symbolic():
            return variable
        return self.previous.setdefault(variable.name(), ca.SX.sym(f"pre({variable.name()})"))

    def rises(self, condition: ca.SX, place: str) -> ca.SX:
        """Whether the condition of a when-clause has just become true."""
        before = self._remember(self.when_conditions, "when", condition, condition, place)
        return ca.logic_and(condition, ca.logic_not(before))

    def sample(self, start: ca.SX, interval: ca.SX, place: str) -> ca.SX:
        self.checks.append(Check(interval <= 0, (f"{place}: the interval of sample() is not positive",)))
        if self.is_initial:
            return FALSE
        count = ca.SX.sym(f"$sample{len(self.sample_counts)}")
        instant = start + count * interval
        rounding = 8 * sys.float_info.epsilon * ca.fabs(instant)
        due = self._remember(self.relations, "relation", instant - rounding <= TIME, FALSE, place)
        passed = ca.fmax(0, ca.ceil((TIME - start) / interval - 1e-9))
        self.sample_counts.append(Memory(count, count + due, passed, place))
        self.sample_times.append(instant)
        return due

    @staticmethod
    def _remember(memories: list[Memory], kind: str, update: ca.SX, initial: ca.SX, place: str) -> ca.SX:
        memories.append(Memory(ca.SX.sym(f"${kind}{len(memories)}"), update, initial, place))
        return memories[-1].symbol
