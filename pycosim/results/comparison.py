"""Several strategies side by side: comparison.csv, and what is printed."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from pycosim.errors import InputError
from pycosim.results import findings
from pycosim.results.claim import HINDSIGHT, MANIFEST, is_finished, write_json
from pycosim.results.cost_table import Table, cost_table, demand_table, yardstick_table
from pycosim.results.folder import FORMAT_VERSION, SUMMARY, TRACE, Run, open_run, read_versioned, reading
from pycosim.results.overview import overview
from pycosim.results.spreadsheet import write_csv
from pycosim.results.wording import wrapped

FIXED_FREQUENCY = "yardsticks/JOINT-fixed-frequency"
_TABLE, _INDEX = "comparison.csv", "comparison.json"
_BASELINE, _JOINT = "BL", "JOINT"
_COSTS = ("hours", "energy_kwh", "energy_cost", "peak_kw", "demand_cost", "regulation_revenue", "total_cost")
_FIGURES = (
    "hours_with_bid", "bid_mean_kw", "score_mean", "score_min", "do_nothing_score", "soc_start", "soc_end",
    "t_room_max_c", "response_mean_ms", "response_max_ms", "unserved_share", "chiller_starts",
    "chiller_travel_mw", "demand_limit_kw", "room_outside_s", "soc_outside_s", "response_outside_s",
    "demand_outside_s", "solver_failures",
)  # fmt: skip
_SAVINGS = (
    "saving", "saving_percent", "saving_energy", "saving_demand", "saving_regulation", "monthly_saving",
    "monthly_saving_percent",
)  # fmt: skip
_HINDSIGHT = ("hindsight_cost", "above_hindsight_percent")
_AT_FIXED_FREQUENCY = (
    "total_cost",
    "saving_percent",
    "monthly_saving_percent",
    "response_mean_ms",
    *_HINDSIGHT,
)
_NUMBERS = (
    *_COSTS, "monthly_cost", *_SAVINGS, *_FIGURES, *_HINDSIGHT,
    *(f"fixed_frequency_{name}" for name in _AT_FIXED_FREQUENCY),
)  # fmt: skip
_ALSO_READ = (
    "monthly_cost", "peak_time", "demand_charges", "breaches", "slight_breaches", "notes", "warnings",
    "rules", "forecast", "synthetic", "synthetic_inputs",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Comparison:
    """The runs of one case by strategy, and the message of each strategy that failed."""

    folder: Path
    runs: Mapping[str, Run]
    failures: Mapping[str, str] = field(default_factory=dict)
    fixed_frequency: Run | None = None
    """JOINT without the frequency lever."""
    hindsight: Mapping[str, float] = field(default_factory=dict)
    """The estimated least total cost, under "free_frequency" and "fixed_frequency"."""

    def __post_init__(self) -> None:
        for run in filter(None, [*self.runs.values(), self.fixed_frequency]):
            with reading(run.folder / SUMMARY):
                if missing := [name for name in (*_FIGURES, *_ALSO_READ) if name not in run.summary]:
                    raise ValueError(f"it lacks {', '.join(missing)}")

    def __repr__(self) -> str:
        return f"<Comparison of {', '.join(self.runs)}, in {self.folder}>"

    @classmethod
    def of(cls, run: Run) -> Comparison:
        """One run alone, for its table, plots and report."""
        return cls(run.folder, {run.summary["strategy"]: run})

    @property
    def baseline(self) -> str | None:
        """What savings are measured against: BL, or else the first strategy. None for a single run."""
        if len(self.runs) < 2:
            return None
        return _BASELINE if _BASELINE in self.runs else next(iter(self.runs))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The content of comparison.csv: a row for each strategy, those that failed last."""
        rows = [self._row(name, run.summary) for name, run in self.runs.items()]
        rows += [{"strategy": name, "error": message} for name, message in self.failures.items()]
        columns = ["strategy", *_NUMBERS, "saving_against", "forecast", "synthetic", "breaches", "error"]
        return pd.DataFrame(rows, columns=columns).astype(dict.fromkeys(_NUMBERS, float))

    def text(self) -> str:
        """The cost table, and all that is needed to read it rightly."""
        checks = [*(findings.problems(self) or [findings.all_clear(self)]), *findings.slight_breaches(self)]
        answer = [findings.headline(self), findings.frequency_lever(self), findings.month_caveat(self)]
        paragraphs = [filter(None, answer), checks, [*findings.basis(self), *findings.notes(self)]]
        blocks = [table.text() for table in self.shown_tables()]
        return "\n\n".join(blocks + ["\n".join(map(wrapped, lines)) for lines in paragraphs])

    def shown_tables(self) -> list[Table]:
        """The cost table and, where they apply, the demand charges and JOINT's yardsticks."""
        summaries = {name: run.summary for name, run in self.runs.items()}
        tables = (
            cost_table(self.finished, self.baseline),
            demand_table(summaries),
            yardstick_table(self.finished),
        )
        return [table for table in tables if table]

    @property
    def finished(self) -> pd.DataFrame:
        """The rows of the strategies that finished."""
        return self.table.iloc[: len(self.runs)]

    @property
    def cheapest(self) -> pd.Series:
        """The row with the lowest total cost."""
        return self.finished.loc[self.finished["total_cost"].idxmin()]

    @property
    def summary(self) -> dict[str, Any]:
        """The summary of the baseline, or of the only run. Its case and inputs are those of every run."""
        return self.runs[self.baseline or next(iter(self.runs))].summary

    @property
    def period(self) -> tuple[pd.Timestamp, pd.Timestamp]:
        """Its start and end, in local time."""
        start = next(iter(self.runs.values())).hourly["time"].iloc[0]
        start = start.tz_convert(self.summary["case"]["period"]["timezone"])
        return start, start + pd.Timedelta(hours=self.summary["hours"])

    @cached_property
    def overviews(self) -> dict[str, pd.DataFrame]:
        """Each run's trace at five minutes a row."""
        return {name: overview(run) for name, run in self.runs.items()}

    def _row(self, name: str, summary: Mapping[str, Any]) -> dict[str, Any]:
        row = {**summary, "strategy": name, "breaches": " ".join(summary["breaches"])}
        if name != _JOINT:
            return row | self._against_baseline(summary)
        free = summary["case"]["control"]["free_frequency"]
        row |= self._with_yardsticks(summary, "free_frequency" if free else "fixed_frequency")
        if self.fixed_frequency is not None:
            fixed = self._with_yardsticks(self.fixed_frequency.summary, "fixed_frequency")
            row |= {f"fixed_frequency_{key}": fixed.get(key) for key in _AT_FIXED_FREQUENCY}
        return row

    def _with_yardsticks(self, summary: Mapping[str, Any], lever: str) -> dict[str, Any]:
        optimum = self.hindsight.get(lever, math.nan)
        return {
            **{key: summary[key] for key in ("total_cost", "response_mean_ms")},
            **self._against_baseline(summary),
            "hindsight_cost": optimum,
            "above_hindsight_percent": _percent(summary["total_cost"] - optimum, optimum),
        }

    def _against_baseline(self, summary: Mapping[str, Any]) -> dict[str, Any]:
        if self.baseline is None:
            return {}
        return savings(summary, self.summary) | {"saving_against": self.baseline}


def savings(summary: Mapping[str, Any], baseline: Mapping[str, Any]) -> dict[str, float]:
    """What one run saves against another, by source; positive is cheaper."""
    total, monthly = (baseline[key] - summary[key] for key in ("total_cost", "monthly_cost"))
    return {
        "saving": total,
        "saving_percent": _percent(total, baseline["total_cost"]),
        "saving_energy": baseline["energy_cost"] - summary["energy_cost"],
        "saving_demand": baseline["demand_cost"] - summary["demand_cost"],
        "saving_regulation": summary["regulation_revenue"] - baseline["regulation_revenue"],
        "monthly_saving": monthly,
        "monthly_saving_percent": _percent(monthly, baseline["monthly_cost"]),
    }


def _percent(part: float, whole: float) -> float:
    """Negative prices can make a bill negative; a saving on it is still positive."""
    return 100 * part / abs(whole) if whole else math.nan


def write_comparison(folder: Path, names: Sequence[str], failures: Mapping[str, str]) -> Comparison:
    """Compare the runs in `folder/<name>`, and write comparison.csv."""
    finished = [name for name in names if name not in failures]
    comparison = _gather(folder, finished, failures)
    write_json(
        folder / _INDEX, {"format_version": FORMAT_VERSION, "runs": finished, "failures": dict(failures)}
    )
    write_csv(folder / _TABLE, comparison.table)
    return comparison


def open_comparison(folder: str | os.PathLike[str]) -> Comparison:
    """Read the folder that a comparison wrote. A single run's folder gives a comparison of one."""
    folder = Path(folder).absolute()
    if (folder / SUMMARY).exists() or (folder / TRACE).exists():
        return Comparison.of(open_run(folder))
    if not (folder / _INDEX).exists():
        if not (folder / MANIFEST).exists():
            raise InputError(f"{folder} holds no results. Name a folder that `run` or `compare` wrote.")
        if read_versioned(folder / MANIFEST).get("kind") == "sweep":
            raise InputError(f"{folder} holds a sweep. Name the folder of one of its runs.")
        raise InputError(f"What was begun in {folder} has not finished. Run it again with --resume.")
    with reading(folder / _INDEX) as path:
        index = read_versioned(path)
        names, failures = list(index["runs"]), dict(index["failures"])
        if not names or any(Path(name).name != name or name == ".." for name in names):
            raise ValueError("it does not name the runs in this folder")
    return _gather(folder, names, failures)


def _gather(folder: Path, names: Sequence[str], failures: Mapping[str, str]) -> Comparison:
    runs = {name: open_run(folder / name) for name in names}
    fixed, hindsight = None, {}
    if _JOINT in runs:
        free = runs[_JOINT].summary["case"]["control"]["free_frequency"]
        if free and is_finished(folder / FIXED_FREQUENCY):
            fixed = open_run(folder / FIXED_FREQUENCY)
        if (folder / HINDSIGHT).exists():
            with reading(folder / HINDSIGHT) as path:
                optima = json.loads(path.read_bytes())
                hindsight = {
                    key: float(optima[key]["total_cost"]) for key in ("free_frequency", "fixed_frequency")
                }
    return Comparison(folder, runs, dict(failures), fixed, hindsight)
