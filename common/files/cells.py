"""Reading one cell of a record file, as people and spreadsheets write it.

Each reader takes the cell's text and returns its value, or raises ValueError with a cause that the person can act on.
"""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, date, datetime, time
from decimal import Decimal
from functools import lru_cache

from django.utils.timezone import make_aware

from common.calendars import YEARS
from common.files.headers import column_name
from common.files.sheets import UNCALCULATED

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
_CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1f\x7f]")
_SPACE_BEFORE_THE_CLOCK = re.compile(r" +(?=[0-9]{1,2}:)")
_SPREADSHEET_DAY_NUMBER = re.compile(r"[0-9]{5}(\.[0-9]+)?")
_DAY_BEFORE_MONTH = re.compile(r"(1[3-9]|2[0-9]|3[01])[/.-][0-9]{1,2}[/.-]")


def check_is_intact(text: str) -> None:
    """Raise ValueError if a spreadsheet has lost the cell's value, to a formula, an error or rounding.

    A control character is refused too: it is never meant, and a terminal would obey it.
    """
    if control := _CONTROL_CHARACTER.search(text):
        raise ValueError(f"it has the control character {ord(control[0]):#04x}; type it again")
    if text == UNCALCULATED:
        raise ValueError("its formula has no result; open the workbook in Excel and save it again")
    if SPREADSHEET_ERROR.fullmatch(text):
        raise ValueError(f"{text!r} is a spreadsheet's error, not a value")
    if ROUNDED.fullmatch(text):
        raise ValueError(f"a spreadsheet has rounded this to {text}; format the column as text and enter it again")


def read_number(text: str) -> Decimal:
    """Return the number in text such as 1234.5, $1,234.50, 2E-07, (20.00) for minus 20, or 40% for 40."""
    if SMALL_NUMBER.fullmatch(text):
        return Decimal(text)
    bare = text.replace("\N{MINUS SIGN}", "-")
    bare = re.sub(r"\$\s*", "", bare, count=1)
    bare = bare.removesuffix("%").strip()
    if bare.startswith("(") and bare.endswith(")"):
        bare = f"-{bare[1:-1].strip()}"
    # The comma in 0,125 can only be a decimal comma, though it stands where one for thousands would.
    if not NUMBER.fullmatch(bare) or bare.startswith(("0,", "-0,")):
        hint = "; write decimals with a point" if re.search(r",[0-9]+$", bare) else ""
        raise ValueError(f"{text!r} is not a number like 1234.50{hint}")
    return Decimal(bare.replace(",", ""))


def read_amount(text: str) -> Decimal:
    """Return money, a rate or a quantity. A percent sign is refused: the value would be a hundred times too large."""
    if text.endswith("%"):
        raise ValueError(f"{text!r} is a percentage, and this column takes a plain number")
    return read_number(text)


def read_whole_number(text: str) -> int:
    number = read_number(text)
    if number != int(number):
        raise ValueError(f"{text!r} is not a whole number")
    return int(number)


def read_date(text: str) -> date:
    """Return a date. Midnight may follow it, since spreadsheets and databases often add that, but no other time."""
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
    """Return the word that the text spells, whatever its case, and with spaces, hyphens and underscores alike."""
    words_by_spelling = {column_name(word): word for word in words}
    spelling = column_name(text)
    if spelling not in words_by_spelling:
        raise ValueError(f"{text!r} is not one of {', '.join(words_by_spelling.values())}")
    return words_by_spelling[spelling]


def read_time(text: str) -> datetime:
    """Return a moment in UTC, to the second.

    A time with no offset is on the carrier's clock, and a bare date is its midnight.
    """
    moment = _moment(text)
    if moment is None:
        raise ValueError(f"{text!r} is not a date and time like 2026-01-31 23:59{_date_hint(text)}")
    if not moment.tzinfo:
        moment = make_aware(moment)
    return moment.astimezone(UTC).replace(microsecond=0)


def _moment(text: str) -> datetime | None:
    """Return the date and time in the text, or None if it is in no known layout or its year is implausible."""
    moment: datetime | None
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = _moment_in_other_layouts(text)
    if moment is None or moment.year not in YEARS:
        return None
    return moment


def _moment_in_other_layouts(text: str) -> datetime | None:
    """Return the moment in text such as "1/5/2026 2:30 PM", whose time may be left out, or None."""
    day_text, *rest = _SPACE_BEFORE_THE_CLOCK.split(text, maxsplit=1)
    clock_text = "".join(rest).replace(" ", "")
    day = _in_one_of(DAY_LAYOUTS, day_text)
    clock = _in_one_of(CLOCK_LAYOUTS, clock_text)
    if day is None or clock is None:
        return None
    return datetime.combine(day, clock.time())


@lru_cache(maxsize=1000)
def _in_one_of(layouts: tuple[str, ...], text: str) -> datetime | None:
    """Return the text as read in the first layout that fits it, or None."""
    for layout in layouts:
        with suppress(ValueError):
            return datetime.strptime(text, layout)
    return None


def _date_hint(text: str) -> str:
    """Return advice to end the message about a bad date with, or "" if the mistake is not a familiar one."""
    if _SPREADSHEET_DAY_NUMBER.fullmatch(text):
        return "; it looks like a spreadsheet's day number, so format the column as dates"
    if _DAY_BEFORE_MONTH.match(text):
        return "; the month comes first"
    return ""
