"""What the columns of times in a contact list are called."""

import re

from kermack.tables.names import TIME_NAMES, first_of, plain, words_of
from kermack.tables.times import unit_of

_FILLER = "(t|ts|time|date|timestamp|unix|contact|event|at){0,3}"
_START = re.compile(f"{_FILLER}(start|started|begin|onset){_FILLER}")
_ENDINGS = {
    "end": re.compile(f"{_FILLER}(end|ended|stop|finish|terminus|until){_FILLER}"),
    "duration": re.compile(r".*duration.*|(contact)?(dur|dauer|dur[eé]e)|contactlength"),
}
_PERIOD = re.compile("(study|contact)?(date|day|night|hour|week|session|wave)(no|nr|number|id)?")
_START_DATE = re.compile("startdate")


def time_columns(names: list[str], weight: int | None) -> dict[str, list[int]]:
    """Those that may be the start, the end or else the duration, and a day that the times are in.

    Empty if this is no contact list.
    """
    stems = [_stem(name) * (index != weight) for index, name in enumerate(names)]

    def called(pattern: re.Pattern[str]) -> list[int]:
        return [index for index, stem in enumerate(stems) if pattern.fullmatch(stem)]

    ending = next(({role: called(x)} for role, x in _ENDINGS.items() if called(x)), {})
    time, starts = first_of(stems, TIME_NAMES), called(_START)
    if time is not None and not (ending and starts):
        starts = [time]
    if not starts:
        return {}
    periods = [index for index in called(_PERIOD) + called(_START_DATE) if index not in starts]
    periods.sort(key=lambda index: "da" not in stems[index])  # a date or a day before an hour
    return {"start": starts, **ending} | ({"period": periods[:1]} if periods else {})


def _stem(name: str) -> str:
    words = words_of(name)
    has_unit = unit_of(name) and not _PERIOD.fullmatch(plain(name))
    return plain(re.sub(r"( in)? \w+$", "", words) if has_unit else words)
