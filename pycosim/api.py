"""The names at the top of `pycosim`."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pycosim.case import Case as Case
from pycosim.case import load_case as load_case
from pycosim.case import with_overrides
from pycosim.compiler import export
from pycosim.compiler.sources import ALIASES
from pycosim.errors import InputError
from pycosim.results.comparison import open_comparison as open_comparison
from pycosim.results.folder import open_run as open_run
from pycosim.study import compare as compare
from pycosim.study import run as run

if TYPE_CHECKING:
    from pycosim.control.protocol import Scheduler, Strategy, Tracker
    from pycosim.control.site import Site


def make_case(base: Case | None = None, /, **tables: Any) -> Case:
    """A case from the tables of a case file, given as dictionaries; an input may be a DataFrame or a Series.

    With `base`, a copy of that case in which the keys given are changed.
    """
    return with_overrides(base or Case(), tables)


def build(
    case: Case | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    model: str | None = None,
    compiler: str | None = None,
) -> Path:
    """Compile a case's plant, with its parameters, to an FMU at `out` (by default, fmus/<model>.fmu).

    `model` and `compiler` take the place of the case's. `run` and `compare` build for themselves.
    """
    plant = (case or Case()).plant
    if plant.fmu and not model:
        raise InputError(
            f"The case runs the ready FMU {plant.fmu}, so there is nothing to build. Name a model."
        )
    model = model or plant.model
    file = Path("fmus", f"{ALIASES.get(model, model)}.fmu") if out is None else Path(out)
    return export(
        model, file, library=plant.library, compiler=compiler or plant.compiler, parameters=plant.parameters
    ).fmu


@dataclass(frozen=True)
class CustomStrategy:
    """Your own scheduler, tracker or both, to give to `run` or `compare` in place of a strategy's name.

    Each is a class, or a function, that is called with the `Site`. `scheduler` may instead name one of
    pycosim's strategies. Without a tracker, that strategy's is used, or else the paper's.
    """

    name: str
    scheduler: Callable[[Site], Scheduler] | str = "JOINT"
    tracker: Callable[[Site], Tracker] | None = None

    def __post_init__(self) -> None:
        for role, given in (("scheduler", self.scheduler), ("tracker", self.tracker)):
            if not (callable(given) or isinstance(given, str if role == "scheduler" else type(None))):
                raise InputError(
                    f"The {role} must be a class or function that takes the Site, not {given!r}."
                )

    def __call__(self, site: Site) -> Strategy:
        from pycosim.control.strategies import canonical, custom_strategy, make_strategy, needs_baseline_peak

        tracker = self.tracker(site) if self.tracker else None
        if not isinstance(self.scheduler, str):
            return custom_strategy(self.name, site, self.scheduler(site), tracker)
        name = canonical(self.scheduler)
        if needs_baseline_peak(name, site.case):
            raise InputError(f"To use the scheduler of {name} in {self.name}, set control.demand_limit_kw.")
        ours = make_strategy(name, site, None)
        return replace(ours, name=self.name, tracker=tracker or ours.tracker)
