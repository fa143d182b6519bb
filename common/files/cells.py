"""Reading one cell of a record file. Each reader raises ValueError with the cause."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time
from decimal import Decimal
from functools import lru_cache

from django.utils.timezone import make_aware

from common.calendars import YEARS
from common.files.headers import column_name
from common.files.workbooks import UNCALCULATED

NUMBER = re.compile(r"-?(([0-9]{1,3}(,[0-9]{3})+|[0-9]+)(\.[0-9]*)?|\.[0-9]+)")
# Spreadsheets write a small rate as 2E-07. A large number written that way has lost digits.
SMALL_NUMBER = re.compile(r"-?[0-9](\.[0-9]+)?[eE]-[0-9]{1,2}")
ROUNDED = re.compile(r"[0-9](\.[0-9]+)?[eE]\+[0-9]+")
SPREADSHEET_ERROR = re.compile(r"#(N/A|NAME\?|(REF|VALUE|NUM|NULL|SPILL|CALC|DIV/0)!|##+)")
DAY_LAYOUTS = (
    *("%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%Y/%m/%d", "%m-%d-%Y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d %b %Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"),
)
CLOCK_LAYOUTS = ("", "%H:%M", "%H:%M:%S", "%I:%M%p", "%I:%M:%S%p")


def check_is_intact(text: str) -> None:
    if text == UNCALCULATED:
        raise ValueError("its formula has no result; open the workbook in Excel and save it again")
    if SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError(f"{text!r} is a spreadsheet's error, not a value")
    if ROUNDED.fullmatch(text):
        raise ValueError(f"a spreadsheet has rounded this to {text}; format the column as text and enter it again")


def read_number(text: str) -> Decimal:
    if SMALL_NUMBER.fullmatch(text):
        return Decimal(text)
    bare = re.sub(r"\$\s*", "", text.replace("\N{MINUS SIGN}", "-"), count=1).removesuffix("%").strip()
    if bare.startswith("(") and bare.endswith(")"):
        bare = f"-{bare[1:-1].strip()}"
    if not NUMBER.fullmatch(bare) or re.match(r"-?0,", bare):
        hint = "; write decimals with a point" if re.search(r",[0-9]+$", bare) else ""
        raise ValueError(f"{text!r} is not a number like 1234.50{hint}")
    return Decimal(bare.replace(",", ""))


def read_amount(text: str) -> Decimal:
    """Money, a rate or a quantity: anything that a percent sign would make a hundred times too large."""
    if text.endswith("%"):
        raise ValueError(f"{text!r} is a percentage, and this column takes a plain number")
    return read_number(text)


def read_whole_number(text: str) -> int:
    number = read_number(text)
    if number != int(number):
        raise ValueError(f"{text!r} is not a whole number")
    return int(number)


def read_date(text: str) -> date:
    """Spreadsheets and databases often add midnight to a date."""
    moment = _moment(text)
    if moment is None or moment.time() != time.min or moment.tzinfo:
        raise ValueError(f"{text!r} is not a date like 2026-01-31 or 1/31/2026{_date_hint(text)}")
    return moment.date()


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
    if (moment := _moment(text)) is None:
        raise ValueError(f"{text!r} is not a date and time like 2026-01-31 23:59{_date_hint(text)}")
    return (moment if moment.tzinfo else make_aware(moment)).astimezone(UTC).replace(microsecond=0)


def _moment(text: str) -> datetime | None:
    moment = None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        day_text, *clock_text = re.split(r" +(?=[0-9]{1,2}:)", text, maxsplit=1)
        day, clock = _in_one_of(DAY_LAYOUTS, day_text), _in_one_of(CLOCK_LAYOUTS, "".join(clock_text).replace(" ", ""))
        if day and clock:
            moment = datetime.combine(day, clock.time())
    return moment if moment and moment.year in YEARS else None


@lru_cache(maxsize=1000)
def _in_one_of(layouts: tuple[str, ...], text: str) -> datetime | None:
    for layout in layouts:
        with suppress(ValueError):
            return datetime.strptime(text, layout)
    return None


def _date_hint(text: str) -> str:
    if re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", text):
        return "; it looks like a spreadsheet's day number, so format the column as dates"
    return "; the month comes first" if re.match(r"(1[3-9]|2[0-9]|3[01])[/.-][0-9]{1,2}[/.-]", text) else ""
