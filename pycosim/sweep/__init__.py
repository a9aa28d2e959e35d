"""Sweeps: a grid of cases, run on Dask."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from pycosim.case import Case
from pycosim.errors import PycosimError
from pycosim.files import atomic
from pycosim.results.claim import Claim, writing
from pycosim.results.comparison import savings
from pycosim.results.folder import open_run
from pycosim.results.spreadsheet import write_csv
from pycosim.study.batch import carry_out
from pycosim.study.running import Progress
from pycosim.study.setup import case_identity
from pycosim.sweep.cluster import Cluster
from pycosim.sweep.grid import STRATEGY, Point, grid

__all__ = ["sweep"]

_FIGURES = (
    "energy_cost", "demand_cost", "regulation_revenue", "monthly_cost", "energy_kwh", "peak_kw",
    "demand_limit_kw", "score_mean", "score_min", "hours_with_bid", "bid_mean_kw", "soc_start", "soc_end",
    "solver_failures", "synthetic",
)  # fmt: skip
_COSTS = (
    "total_cost",
    "baseline_cost",
    "saving",
    "saving_percent",
    "monthly_saving",
    "monthly_saving_percent",
)

logger = logging.getLogger(__name__)


def sweep(
    case: Case,
    vary: Mapping[str, Iterable[Any]],
    out: str | os.PathLike[str],
    *,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Run every combination of the values in `vary`, and return the table written to `out/sweep.csv`.

    A key is a setting of the case, or "strategy" (JOINT unless varied). Each saving is against BL on the same
    settings. A run that fails is a row with its `error`. What an earlier sweep finished is not run again.
    """
    folder = Path(out).absolute()
    claim = Claim(folder, "sweep", resume=not overwrite, overwrite=overwrite)
    claim.check_early()
    claim.check_identity(case_identity(case))
    points = grid(case, vary, folder)
    jobs = list({job.folder: job for point in points for job in point.jobs}.values())
    with claim.held(), Cluster(scheduler) as workers:
        for job in jobs:
            Claim(job.folder, "run", claim.resume, overwrite).check_identity(job.identity)
        claim.begin(case_identity(case), [job.folder.relative_to(folder).as_posix() for job in jobs])
        errors: dict[Path, PycosimError | None] = {}
        report = progress or (lambda *_: None)
        report("sweep", 0, len(jobs))
        for path, error in carry_out(jobs, workers):
            errors[path] = error
            report("sweep", len(errors), len(jobs))
        varied = list(dict.fromkeys([*vary, STRATEGY]))
        rows = [_row(point, errors, folder) for point in points]
        table = pd.DataFrame(rows, columns=[*varied, *_COSTS, *_FIGURES, "breaches", "folder", "error"])
        with writing(folder):
            write_csv(folder / "sweep.csv", table)
            _plot(table, list(vary), folder / "sweep.png")
    return table


def _row(point: Point, errors: Mapping[Path, PycosimError | None], folder: Path) -> dict[str, Any]:
    row = point.labels
    if point.error:
        return row | {"error": str(point.error)}
    baseline, job = point.jobs[0], point.jobs[-1]
    row["folder"] = job.folder.relative_to(folder).as_posix()
    if error := errors[job.folder]:
        return row | {"error": str(error)}
    summary = open_run(job.folder).summary
    row |= {name: summary.get(name) for name in ("total_cost", *_FIGURES)}
    row["breaches"] = " ".join(summary.get("breaches", ())) or None
    if error := errors[baseline.folder]:
        logger.warning("%s has no saving, since BL failed. %s", job.label, error)
        return row
    reference = open_run(baseline.folder).summary
    return row | {"baseline_cost": reference["total_cost"], **savings(summary, reference)}


def _plot(table: pd.DataFrame, varied: list[str], path: Path) -> None:
    from pycosim.results import plots

    if table["total_cost"].isna().all():
        path.unlink(missing_ok=True)
        return
    figure = plots.sweep(table, varied)
    if table["synthetic"].dropna().any():
        figure.text(0.99, 0.01, "Synthetic data", ha="right", va="bottom", fontsize=8, color="0.4")
    with atomic(path) as scratch:
        figure.savefig(scratch, format="png", dpi=150)
