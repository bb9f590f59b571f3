"""Dates for the rows of a price file: parsed from it, or counted off an exchange's calendar."""

import pandas as pd

from brit.errors import DataError, ParameterError

_ISO_DATE = r"(?:\d{4}-\d\d-\d\d|\d{8})(?:[ T]00:00(?::00)?)?"


def parse_dates(texts: pd.Series, source: str) -> pd.DatetimeIndex:
    """Parse year-first dates. ``texts`` is indexed by line number."""
    dates = pd.to_datetime(texts.where(texts.str.fullmatch(_ISO_DATE)), format="ISO8601", errors="coerce")
    if dates.isna().any():
        line = dates.isna().idxmax()
        raise DataError(f"{source}, line {line}: {texts[line]!r} is not a date written as YYYY-MM-DD")
    return _date_index(dates)


def trading_days(start: str, count: int, calendar: str) -> pd.DatetimeIndex:
    """Return ``count`` consecutive trading days of an exchange, from ``start`` on."""
    import exchange_calendars  # slow to import, and only undated files need it

    first = pd.to_datetime(str(start), format="ISO8601", errors="coerce")
    if pd.isna(first):
        raise ParameterError(f"start must be a date written as YYYY-MM-DD, not {start!r}")
    first = first.tz_localize(None).normalize()
    try:
        last = first + pd.DateOffset(days=int(1.6 * count) + 30)
        sessions = exchange_calendars.get_calendar(calendar, start=first, end=last).sessions
    except exchange_calendars.errors.InvalidCalendarName:
        raise ParameterError(f"unknown calendar {calendar!r}; use an exchange code such as XNYS or XLON") from None
    except ValueError as error:
        raise ParameterError(f"calendar {calendar} cannot date {count} rows from {start}: {error}") from None
    if sessions[0] != first:
        raise ParameterError(f"{start} is not a trading day of {calendar}; the next one is {sessions[0].date()}")
    if len(sessions) < count:
        raise ParameterError(f"calendar {calendar} has too few trading days after {start} for {count} rows")
    return _date_index(sessions[:count])


def _date_index(dates: pd.Series | pd.Index) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(dates.to_numpy(), name="date").as_unit("ns")
