"""Taking fields from a line by their positions, which count from 1. Needs no database."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import NamedTuple

from common.calendars import YEARS
from common.errors import FileRefusal
from common.files import limits
from common.files.encodings import lines_of

_WHOLE_NUMBER = re.compile(r"[0-9]{1,14}")
_PLAIN_LINE = re.compile(rb"[ -~]*")
_EXAMPLE_DAY = date(2026, 1, 31)


class Field(NamedTuple):
    """A field's name, for refusals, and its first and last positions."""

    name: str
    first: int
    last: int


@dataclass(frozen=True)
class Line:
    """One line of a file whose fields have fixed positions."""

    file: str
    row: int
    text: str

    def raw(self, field: Field) -> str:
        """Return the field with its spaces."""
        return self.text[field.first - 1 : field.last]

    def words(self, field: Field) -> str:
        """Return the field with each run of spaces made one, and none at its ends."""
        return " ".join(self.raw(field).split())

    def number(self, field: Field) -> int:
        """Return the field as a whole number. Refuse one that the line's end cuts off, as it would read too small."""
        text = self.raw(field)
        if len(self.text) < field.last or not _WHOLE_NUMBER.fullmatch(text.lstrip()):
            raise self.refusal(f"{text!r} at {field.first}-{field.last} is not a whole number", field)
        return int(text)

    def day(self, field: Field, date_format: str) -> date:
        text = self.words(field)
        day = day_in(text, date_format)
        # `strptime` would also take a month or a day of one digit, and so misread a field that has slipped.
        example = f"{_EXAMPLE_DAY:{date_format}}"
        if day is None or (example.isdecimal() and len(text) != len(example)):
            raise self.refusal(f"{text!r} at {field.first}-{field.last} is not a date like {example}", field)
        return day

    def refusal(self, cause: str, field: Field | None = None) -> FileRefusal:
        """Return a refusal that points at this line, for the caller to raise."""
        return FileRefusal(self.file, cause, row=self.row, column=field.name if field else None)


def lines_or_one(name: str, content: bytes) -> list[str]:
    """Return a file's lines. NACHA and X12 need no line breaks, so a whole file may be one line, of any length."""
    limits.check_size(name, len(content), limits.LARGEST_FILE)
    if _PLAIN_LINE.fullmatch(content.rstrip(b"\r\n")):
        return [content.decode().rstrip("\r\n")]
    # An accent that is stored apart from its letter would put the fields after it out of place.
    return [unicodedata.normalize("NFC", line) for line in lines_of(name, content)]


def day_in(text: str, date_format: str) -> date | None:
    """Return the date in the text, or None if it has another format or an implausible year."""
    with suppress(ValueError):
        day = datetime.strptime(text, date_format).date()
        if day.year in YEARS:
            return day
    return None
