"""Between UTC and a zone's wall clock. Both are counted in seconds since 1970."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime, timedelta, tzinfo

import numpy as np

from pycosim.inputs.series import DAY, WEEK

EPOCH = datetime(1970, 1, 1)
_QUARTER = 900  # clocks change on a quarter hour


def as_datetime(seconds: float) -> datetime:
    """The date and time that a clock shows."""
    return EPOCH + timedelta(seconds=float(seconds))


def as_seconds(moment: datetime) -> float:
    """The count of seconds of a date and time, on its own clock."""
    return (moment.replace(tzinfo=None) - EPOCH).total_seconds()


def show(utc: float, zone: tzinfo) -> str:
    """An instant as a message gives it."""
    moment = datetime.fromtimestamp(round(utc), zone)
    return moment.strftime("%Y-%m-%d %H:%M:%S %Z" if moment.second else "%Y-%m-%d %H:%M %Z")


def show_span(seconds: float) -> str:
    """A duration in the largest unit that suits it."""
    for unit, size, least in (("days", DAY, 3 * DAY), ("h", 3600, 3600), ("min", 60, 60)):
        if seconds >= least:
            return f"{round(seconds / size, 1):g} {unit}"
    return f"{seconds:g} s"


def weekday(wall: np.ndarray) -> np.ndarray:
    """Monday is 0."""
    return (wall // DAY + 3) % 7


def to_wall(utc: np.ndarray, zone: tzinfo) -> np.ndarray:
    """What the zone's clocks show at these instants."""
    return utc + _offsets(utc, lambda seconds: datetime.fromtimestamp(seconds, zone))


def to_utc(wall: np.ndarray, zone: tzinfo, fold: int = 0) -> np.ndarray:
    """The instants of wall-clock times. `fold` picks the first or second of a time that occurs twice.

    For a time that the clocks skip, fold 0 gives a later instant than fold 1.
    """
    return wall - _offsets(wall, lambda seconds: as_datetime(seconds).replace(tzinfo=zone, fold=fold))


def _offsets(seconds: np.ndarray, moment: Callable[[int], datetime]) -> np.ndarray:
    """Asks the zone once for each week, and for each quarter hour of a week with a clock change."""

    def ask(instants: np.ndarray) -> np.ndarray:
        return np.array([(moment(at).utcoffset() or timedelta()).total_seconds() for at in instants.tolist()])

    weeks = np.floor(seconds / WEEK).astype(np.int64)
    if not weeks.size:
        return np.zeros(0)
    first = weeks.min()
    weekly = ask(WEEK * np.arange(first, weeks.max() + 2))
    offsets = weekly[weeks - first]
    changing = (weekly[1:] != weekly[:-1])[weeks - first]
    quarters, which = np.unique(np.floor(seconds[changing] / _QUARTER).astype(np.int64), return_inverse=True)
    offsets[changing] = ask(_QUARTER * quarters)[which]
    return offsets
