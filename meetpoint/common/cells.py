"""Reading one cell of a record file. Each reader raises ValueError with the cause."""

import re
from collections.abc import Iterable
from datetime import UTC, date, datetime
from decimal import Decimal

from django.utils.timezone import make_aware

from meetpoint.common.tables import column_name

NUMBER = re.compile(r"-?(([0-9]{1,3}(,[0-9]{3})+|[0-9]+)(\.[0-9]*)?|\.[0-9]+)")
TIME_LAYOUTS = (None, *(f"%m/%d/%Y{time}" for time in ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")))
YEARS = range(1970, 2200)


def read_number(text: str) -> Decimal:
    bare = text.replace("$", "", 1).removesuffix("%").strip()
    if bare.startswith("(") and bare.endswith(")"):
        bare = f"-{bare[1:-1]}"
    if not NUMBER.fullmatch(bare) or re.match(r"-?0,", bare):
        raise ValueError(f"{text!r} is not a number like 1234.50")
    return Decimal(bare.replace(",", ""))


def read_whole_number(text: str) -> int:
    number = read_number(text)
    if number != int(number):
        raise ValueError(f"{text!r} is not a whole number")
    return int(number)


def read_date(text: str) -> date:
    for layout in ("%Y-%m-%d", "%m/%d/%Y"):
        try:
            day = datetime.strptime(text, layout).date()
        except ValueError:
            continue
        if day.year in YEARS:
            return day
    raise ValueError(f"{text!r} is not a date like 2026-01-31 or 1/31/2026")


def read_yes_or_no(text: str) -> bool:
    if text.lower() in ("yes", "y", "true", "1"):
        return True
    if text.lower() in ("no", "n", "false", "0"):
        return False
    raise ValueError(f"{text!r} is neither yes nor no")


def read_choice(text: str, words: Iterable[str]) -> str:
    options = {column_name(word): word for word in words}
    if column_name(text) not in options:
        raise ValueError(f"{text!r} is not one of {', '.join(options.values())}")
    return options[column_name(text)]


def read_time(text: str) -> datetime:
    """A time with no offset is on the carrier's clock, and a bare date is its midnight."""
    for layout in TIME_LAYOUTS:
        try:
            moment = datetime.strptime(text, layout) if layout else datetime.fromisoformat(text)
        except ValueError:
            continue
        if moment.year in YEARS:
            return (moment if moment.tzinfo else make_aware(moment)).astimezone(UTC).replace(microsecond=0)
    raise ValueError(f"{text!r} is not a date and time like 2026-01-31 23:59")
