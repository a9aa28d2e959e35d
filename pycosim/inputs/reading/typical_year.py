"""EPW and Modelica .mos weather: one year in standard time, laid over the years of the period."""

from __future__ import annotations

import calendar
import re
from datetime import datetime, timedelta

import numpy as np

from pycosim.case.period import zone
from pycosim.errors import InputError
from pycosim.inputs.clock import as_datetime, as_seconds
from pycosim.inputs.reading.delimited import TextFile
from pycosim.inputs.reading.limits import MAX_WEATHER_BYTES, refuse_beyond
from pycosim.inputs.reading.samples import Reading, Samples
from pycosim.inputs.series import DAY, HOUR

_LEAP_DAY = 59 * DAY
_EPW_FIELDS = (1, 2, 3, 4, 6, 8, 9)  # month, day, hour, minute, dry bulb, humidity, pressure
_MOS_FIELDS = (0, 1, 3, 4)  # seconds, dry bulb, humidity, pressure
_MISSING = (99.9, 999.0, 999_999.0)


def read_typical_year(file: TextFile, reading: Reading) -> Samples | None:
    """Dry bulb (°C), humidity (%) and pressure (Pa, NaN if missing); None if the file is of another kind."""
    head = file.beginning()[:20_000]
    location = re.search(r'^[#"\s]*LOCATION"? *([,;\t])(.*)', head, re.MULTILINE | re.IGNORECASE)
    is_mos = re.search(r"^\s*(double|float) +\w+ *\(", head, re.MULTILINE)
    if not is_mos and not (location and re.search(r"DATA PERIODS", head, re.IGNORECASE)):
        return None
    lines: list[str] = []
    size = 0
    for block in file.blocks():
        size += len(block)
        refuse_beyond(size, MAX_WEATHER_BYTES, "bytes", file.label)
        lines += block.replace('"', "").removesuffix("\n").split("\n")
    if is_mos:
        rows = _numbers(file.label, lines, r"\s*[\s,;]\s*", _MOS_FIELDS)
        seconds, values, has_leap_day = rows[:, 0], rows[:, 1:], bool(rows[-1, 0] > 365.5 * DAY)
    else:
        seconds, values, has_leap_day = _epw(file.label, lines, location[1] if location else ",")
    values[values >= _MISSING] = np.nan
    known = ~np.isnan(values[:, :2]).any(axis=1) & (seconds >= 0) & (seconds < (365 + has_leap_day) * DAY)
    if not known.any():
        raise InputError(f"{file.label} has no hour with both a temperature and a humidity.")
    offset = _utc_offset(location, file.label, reading)
    reading.record("column", "dry bulb, relative humidity and pressure")
    reading.record("zone", f"UTC{offset / HOUR:+g}, standard time")
    reading.notes.append("The weather is a typical year, laid over the period by its dates.")
    years = range(
        as_datetime(reading.start_utc - 40 * DAY).year, as_datetime(reading.end_utc + 4 * DAY).year + 1
    )
    laid = [_in_year(year, seconds[known], values[known], has_leap_day) for year in years]
    return Samples(file.label, np.concatenate([t for t, _ in laid]) - offset, np.vstack([v for _, v in laid]))


def _numbers(label: str, lines: list[str], separator: str, fields: tuple[int, ...]) -> np.ndarray:
    rows = []
    for number, line in enumerate(lines, 1):
        if re.match(r"\s*\d", line):
            cells = re.split(separator, line.strip(), maxsplit=fields[-1] + 1)
            try:
                rows.append([float(cells[field].strip().replace(",", ".") or "nan") for field in fields])
            except (ValueError, IndexError):
                raise InputError(
                    f"{label}, line {number}: this is no row of weather data: {line[:60]!r}."
                ) from None
    if not rows:
        raise InputError(f"{label} holds no rows of weather data.")
    return np.array(rows)


def _epw(label: str, lines: list[str], separator: str) -> tuple[np.ndarray, np.ndarray, bool]:
    """A row holds the weather at the end of its hour, or of its part of an hour."""
    rows = _numbers(label, lines, separator, _EPW_FIELDS)
    month, day, hour, minute = rows[:, :4].T
    valid = np.isin(month, range(1, 13)) & (day >= 1) & (day <= 31) & (hour >= 1) & (hour <= 24)
    if not valid.all():
        raise InputError(
            f"{label}: row {valid.argmin() + 1} of the data has no month, day and hour (1 to 24)."
        )
    has_leap_day = bool(((month == 2) & (day == 29)).any())
    days_before = np.cumsum([0, 31, 28 + has_leap_day, 31, 30, 31, 30, 31, 31, 30, 31, 30])
    seconds = (days_before[month.astype(int) - 1] + day - 1) * DAY + hour * HOUR
    if len(rows) > 1 and hour[0] == hour[1]:
        seconds += (np.where(minute > 0, minute, 60) - 60) * 60
    if 0 < seconds[0] <= HOUR:  # the year opens with its first row, as in Modelica's form of the same file
        return np.concatenate([[0], seconds]), np.vstack([rows[:1, 4:], rows[:, 4:]]), has_leap_day
    return seconds, rows[:, 4:], has_leap_day


def _utc_offset(location: re.Match[str] | None, label: str, reading: Reading) -> float:
    if location and not reading.source.timezone:
        fields = [field.strip('" ') for field in location[2].split(location[1]) if field.strip('" ')]
        if len(fields) > 3 and re.fullmatch(r"[-+]?(1[0-4]|0?\d)([.,]\d*)?", fields[-2]):
            reading.record("node", fields[0])
            return float(fields[-2].replace(",", ".")) * HOUR
    local = zone(reading.source.timezone) if reading.source.timezone else reading.zone
    if not reading.source.timezone:
        reading.warn(
            f"{label} names no time zone, so it was read in the standard time of {local}. Set `timezone`."
        )
    moment = datetime.fromtimestamp(reading.start_utc, local)
    return ((moment.utcoffset() or timedelta()) - (moment.dst() or timedelta())).total_seconds()


def _in_year(
    year: int, seconds: np.ndarray, values: np.ndarray, has_leap_day: bool
) -> tuple[np.ndarray, np.ndarray]:
    """In a leap year 28 February stands in for the 29th; in any other year a 29th is left out."""
    extra = (calendar.isleap(year) - has_leap_day) * DAY
    early, late = seconds < _LEAP_DAY, seconds >= _LEAP_DAY - extra
    times = np.concatenate([seconds[early], seconds[late] + extra])
    return times + as_seconds(datetime(year, 1, 1)), np.vstack([values[early], values[late]])
