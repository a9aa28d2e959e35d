"""The table [tariff]: what a kWh costs, and which peaks are charged."""

from __future__ import annotations

import datetime as dt
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Field, model_validator

from pycosim.market.schema import Table, setting

Day = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun", "holiday"]
DAYS: tuple[Day, ...] = get_args(Day)
_DAY_GROUPS = {"all": DAYS, "weekdays": DAYS[:5], "weekends": DAYS[5:]}
ALL_HOURS = "all hours"


def _clock_hours(value: object) -> object:
    if isinstance(value, dt.time):
        return value.hour + value.minute / 60
    if isinstance(value, str) and (clock := re.fullmatch(r"(\d{1,2}):([0-5]\d)", value.strip())):
        return int(clock[1]) + int(clock[2]) / 60
    return value


def _day_names(value: object) -> object:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple):
        return value
    folded = [str(name).strip().lower() for name in names]
    return tuple(day for name in folded for day in _DAY_GROUPS.get(name, (name,)))


ClockHours = Annotated[float, BeforeValidator(_clock_hours)]


class Window(Table):
    """Hours of the local clock, on some days of some months."""

    start: ClockHours = setting(0.0, 'Local time at which it opens: 14 or "14:30".', "h", ge=0, lt=24)
    end: ClockHours = setting(
        24.0, "Local time at which it closes; before `start`, it spans midnight.", "h", ge=0, le=24
    )
    days: Annotated[tuple[Day, ...], BeforeValidator(_day_names)] = setting(
        DAYS,
        '"all", "weekdays", "weekends" (with holidays), or a list of "mon" to "sun" and "holiday".',
        min_length=1,
    )
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = setting(
        tuple(range(1, 13)), "The months in which it applies, 1 to 12.", min_length=1
    )

    @model_validator(mode="after")
    def _opens(self) -> Self:
        if self.start == self.end:
            raise ValueError("start and end are the same; for the whole day, leave both out")
        return self

    def covers(self, local: pd.DatetimeIndex, holidays: Sequence[dt.date]) -> np.ndarray:
        """Which of these readings of the local clock lie in the window."""
        clock = local.hour.to_numpy() + local.minute.to_numpy() / 60
        opened, not_closed = clock >= self.start, clock < self.end
        in_hours = opened & not_closed if self.start < self.end else opened | not_closed
        is_holiday = np.isin(local.to_numpy().astype("M8[D]"), np.array(holidays, "M8[D]"))
        day = np.where(is_holiday, DAYS.index("holiday"), local.day_of_week)
        return in_hours & np.isin(day, [DAYS.index(d) for d in self.days]) & local.month.isin(self.months)


class EnergyWindow(Window):
    """A time-of-use energy charge."""

    rate: float = setting(..., "Added to the energy price inside the window.", "$/MWh")


class _PastPeaks(Table):
    """What a demand charge remembers from before the period."""

    peak_so_far_kw: float = setting(
        0.0, "The peak already set in the month in which the period starts.", "kW", ge=0
    )
    ratchet_share: float = setting(
        0.0, "A month is billed at least this share of the earlier months' highest peak.", ge=0, le=1
    )
    ratchet_peak_kw: float = setting(
        0.0, "The highest peak of the months before the period, for the ratchet.", "kW", ge=0
    )
    ratchet_months: int = setting(11, "How many months the ratchet looks back.", ge=1)

    @model_validator(mode="after")
    def _ratchet_has_a_share(self) -> Self:
        if self.ratchet_peak_kw and "ratchet_share" not in self.model_fields_set:
            raise ValueError("ratchet_peak_kw has no effect without ratchet_share; set that too, such as 0.8")
        return self


class DemandWindow(_PastPeaks, Window):
    """A time-of-use demand charge, billed beside the charge on all hours."""

    rate: float = setting(..., "Charge on the month's peak inside the window.", "$/kW", ge=0)


@dataclass(frozen=True, eq=False)
class DemandTerm:
    """One demand charge in one billing month. It costs rate · max(floor_kw, the peak over mask)."""

    charge: str
    month: str  # "2020-07"
    rate: float  # $/kW
    mask: np.ndarray  # the demand intervals that count
    past: _PastPeaks
    month_number: int  # 0 for the month in which the period starts

    @property
    def key(self) -> str:
        return f"{self.month} {self.charge}"

    @property
    def already_set_kw(self) -> float:
        """The peak that the meter held when the period began."""
        return self.past.peak_so_far_kw if self.month_number == 0 else 0.0

    @property
    def floor_kw(self) -> float:
        """The least that is billed because of what happened before the period."""
        past = self.past
        earlier = past.ratchet_peak_kw if self.month_number < past.ratchet_months else 0.0
        if 0 < self.month_number <= past.ratchet_months:
            earlier = max(earlier, past.peak_so_far_kw)
        return max(self.already_set_kw, past.ratchet_share * earlier)


class Tariff(_PastPeaks):
    """The retail bill. The defaults are the paper's: the LMP, and one charge on the half-hour peak."""

    demand_charge: float = setting(7.48, "Charge on the month's peak over all hours.", "$/kW", ge=0)
    demand_interval_minutes: Literal[15, 30, 60] = setting(
        30, "Demand is the mean power over clock intervals of this length.", "min"
    )
    demand_period: Literal["month", "run"] = setting(
        "month", "Charge the peak of each local calendar month, or one peak for the whole run."
    )
    lmp_share: float = setting(
        1.0, "How much of the market's energy price is billed: 0 for fixed rates alone.", ge=0
    )
    energy_adder: float = setting(0.0, "Added to the energy price in every hour.", "$/MWh")
    energy_windows: tuple[EnergyWindow, ...] = setting(
        (), "Time-of-use energy charges. Where windows overlap, their rates add up."
    )
    demand_windows: tuple[DemandWindow, ...] = setting((), "Time-of-use demand charges.")
    holidays: tuple[dt.date, ...] = setting(
        (), 'Local dates that count as "holiday" in a window, and not as their day of the week.'
    )

    @model_validator(mode="after")
    def _windows_hold_whole_intervals(self) -> Self:
        minutes = self.demand_interval_minutes
        for number, window in enumerate(self.demand_windows, 1):
            if any(round(edge * 60) % minutes for edge in (window.start, window.end)):
                raise ValueError(
                    f"demand window {number} cuts through a {minutes}-minute demand interval; "
                    "move its start or end, or change demand_interval_minutes"
                )
        return self

    def energy_rate(self, lmp: ArrayLike, times_utc: ArrayLike, timezone: str) -> np.ndarray:
        """The billed price of energy in $/MWh, from the LMP at each time (epoch seconds)."""
        rate = self.lmp_share * np.asarray(lmp, float) + self.energy_adder
        if self.energy_windows:
            local = _local_clock(times_utc, timezone)
            rate = rate + sum(w.rate * w.covers(local, self.holidays) for w in self.energy_windows)
        return rate

    def demand_terms(self, interval_starts_utc: ArrayLike, timezone: str) -> list[DemandTerm]:
        """A term for each charge and billing month. The first interval must be the period's first.

        A month in which a window never opens has no term for it.
        """
        local = _local_clock(interval_starts_utc, timezone)
        months = local.to_numpy().astype("M8[M]")
        if self.demand_period == "run":
            months = np.full_like(months, months[0])
        charges: list[tuple[str, float, np.ndarray, _PastPeaks]] = [
            (ALL_HOURS, self.demand_charge, np.ones(len(local), bool), self)
        ]
        for number, window in enumerate(self.demand_windows, 1):
            charges.append((f"window {number}", window.rate, window.covers(local, self.holidays), window))
        return [
            DemandTerm(name, str(month), rate, mask, past, int((month - months[0]).astype(int)))
            for month in np.unique(months)
            for name, rate, hours, past in charges
            if (mask := hours & (months == month)).any()
        ]

    @staticmethod
    def floors(terms: Sequence[DemandTerm], peaks_so_far: Mapping[str, float]) -> dict[str, float]:
        """The kW that each term is billed if no higher peak follows, given the metered peaks by key."""
        floors = {}
        for term in terms:
            ratcheted = [
                term.past.ratchet_share * peaks_so_far.get(earlier.key, 0.0)
                for earlier in terms
                if earlier.charge == term.charge
                and 0 < term.month_number - earlier.month_number <= term.past.ratchet_months
            ]
            floors[term.key] = max(term.floor_kw, peaks_so_far.get(term.key, 0.0), *ratcheted)
        return floors


def _local_clock(times_utc: ArrayLike, timezone: str) -> pd.DatetimeIndex:
    stamps = np.atleast_1d(np.asarray(times_utc, np.int64)).astype("M8[s]")
    return pd.DatetimeIndex(stamps, tz="UTC").tz_convert(timezone).tz_localize(None)
