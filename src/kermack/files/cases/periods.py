"""Weeks and months, which are often written so that they pass for numbers or for each other."""

import re
from collections.abc import Callable
from datetime import date, timedelta
from itertools import pairwise

from kermack import checks
from kermack.files.cells import Texts
from kermack.files.dates import YEAR_AND_WEEK
from kermack.files.source import Source
from kermack.populations.columns import plain

WEEK = re.compile("week|woche|semaine|semana|settimana|^kw$|^wk$")
MONTH = re.compile("month|monat|^mois$|^mese?$")

_YEAR = "(?P<year>(?:1[89]|20)[0-9]{2})"
_YEAR_FIRST = re.compile(_YEAR + r"(?:[-_/]|(?=..$))(?P<period>[0-5]?[0-9])")
_YEAR_LAST = re.compile(r"(?P<period>[0-5]?[0-9])[-_/.]" + _YEAR)


def is_period(text: str) -> bool:
    return bool(_year_and_period(text) or YEAR_AND_WEEK.fullmatch(text.casefold()))


def with_periods_spelled(source: Source, name: str, column: Texts) -> Texts:
    """202012, 2020-12 and 12/2020 are a week or a month, as the name of the column says."""
    name = plain(name)
    periods = [*filter(None, map(_year_and_period, column.distinct))]
    if len(periods) == len(column.distinct) and (WEEK.search(name) or MONTH.search(name)):
        mark = " week " if WEEK.search(name) else "-"
        column = Texts(column.codes, [f"{x['year']}{mark}{x['period']:0>2}" for x in periods])
    return _with_american_weeks(source, name, column)


def refuse_dates_as_numbers(
    source: Source, name: str, column: Texts, line_of: Callable[[int], int]
) -> None:
    """As numbers, 30.03 would come after 01.04, and 202101 long after 202052."""
    name, texts = plain(name), column.distinct
    periods = [*filter(None, map(_year_and_period, texts))]
    is_dated = bool(re.search("dat|fecha", name))
    parts = [
        (int(x[1]), int(x[2])) for x in map(re.compile(r"(\d{1,4})\.(\d\d?)").fullmatch, texts) if x
    ]
    parts = parts if len(parts) == len(texts) else []
    last = 53 if WEEK.search(name) else 12 if is_dated or MONTH.search(name) else 0
    if len(periods) == len(texts) and all(1 <= int(x["period"]) <= 53 for x in periods):
        if len({x["year"] for x in periods}) == 1 and "." not in texts[0]:
            return
        problem = "a year with its week or month. Call the column week or month"
    elif parts and all(year >= 1800 and 1 <= period <= last for year, period in parts):
        problem = "a year with its week or month. Write those as 2020-W01 or 2020-01"
    elif parts and _are_days_and_months(parts, texts, is_dated):
        problem = "a day and a month. Write dates with their year, as 2020-03-31"
    else:
        return
    raise source.error(
        line_of(0),
        f"{checks.shown(texts[0])} looks like {problem}. If it is a number, count the time from 0.",
    )


def _year_and_period(text: str) -> re.Match[str] | None:
    return _YEAR_FIRST.fullmatch(text) or _YEAR_LAST.fullmatch(text)


def _are_days_and_months(parts: list[tuple[int, int]], texts: list[str], is_dated: bool) -> bool:
    def are_valid(days: list[tuple[int, int]]) -> bool:
        return all(1 <= month <= 12 and 1 <= day <= 31 for month, day in days)

    day_first = [(month, day) for day, month in parts]
    if are_valid(day_first) and len(texts) > 1 and all(text[-3] == "." for text in texts):
        return True
    numbers = [*map(float, texts)]
    is_jumbled = sorted(numbers) not in (numbers, numbers[::-1])
    return any(
        are_valid(days) and (is_dated or (is_jumbled and sorted(days) in (days, days[::-1])))
        for days in (day_first, parts)
    )


def _with_american_weeks(source: Source, name: str, column: Texts) -> Texts:
    """The CDC's MMWR weeks start on Sundays, and have a 53rd in other years than ISO weeks do."""
    found = [YEAR_AND_WEEK.fullmatch(text.casefold()) for text in column.distinct]
    weeks = [(int(x[1]), int(x[2])) for x in found if x and not x[3] and "1000" < x[1] < "2500"]
    if not weeks or len(weeks) < len(found) or "iso" in name:
        return column
    mondays, sundays = (_first_days(weeks, is_iso) for is_iso in (True, False))
    note = "weeks read as the CDC's MMWR weeks, which stand for their Sundays"
    if sundays and (not mondays or re.search("mmwr|cdc", name)):
        source.notes.append(note)
    elif _is_weekly(sundays) and not _is_weekly(mondays) and "-W" not in column.distinct[0]:
        source.warn(
            f"{note}, since as ISO weeks they would lack a week 53",
            "If they are ISO weeks, call the column iso_week.",
        )
    else:
        source.notes.append("weeks read as ISO weeks, which stand for their Mondays")
        return column
    return Texts(column.codes, [*map(str, sundays)])


def _first_days(weeks: list[tuple[int, int]], is_iso: bool) -> list[date]:
    """Week 1 is the one with 4 January. Empty if some week is not in its year."""

    def new_year(year: int) -> date:
        fourth = date(year, 1, 4)
        return fourth - timedelta((fourth.isoweekday() - is_iso) % 7)

    days = [new_year(year) + timedelta(weeks=week - 1) for year, week in weeks]
    pairs = zip(weeks, days, strict=True)
    return days if all(week and day < new_year(year + 1) for (year, week), day in pairs) else []


def _is_weekly(days: list[date]) -> bool:
    return bool(days) and all((b - a).days <= 7 for a, b in pairwise(sorted(days)))
