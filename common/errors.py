from datetime import date
from decimal import Decimal


class Refusal(Exception):
    """A request that was turned down. The message is written for the person who made it.

    Nothing has changed, unless the message says what has.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Invalid(Refusal):
    """A request that makes no sense as it stands, whatever the books hold."""


class FileRefusal(Refusal):
    """A refusal that points into a file. A file's first line is row 1."""

    def __init__(self, file: str, cause: str, *, row: int | None = None, column: str | None = None) -> None:
        place = [file, f"row {row}" if row else "", f"column {column}" if column else ""]
        super().__init__(f"{', '.join(filter(None, place))}: {cause}")
        self.cause = cause


def refuse_if_ahead(day: date, today: date, *, field: str) -> None:
    if day > today:
        raise Refusal(f"{day} is after today, {today}", field=field)


def refuse_if_negative(**amounts: Decimal | int | None) -> None:
    """Refuse the first amount that is below zero. Each is named for its field."""
    for field, amount in amounts.items():
        if amount is not None and amount < 0:
            raise Invalid("cannot be below zero", field=field)


def refuse_unless_percent(**percents: Decimal | int | None) -> None:
    for field, percent in percents.items():
        if percent is not None and not 0 <= percent <= 100:
            raise Invalid("must be from 0 to 100", field=field)
