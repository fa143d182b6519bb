"""How a request is turned down: `Refusal`, its kinds, and the common checks that raise one."""

from datetime import date
from decimal import Decimal


class Refusal(Exception):
    """A request that was turned down. The message is written for the person who made it.

        raise Refusal("The payment is dated before the account opened.", field="received")

    Domain functions raise it, and pages, commands, jobs and the API each show the message in their own way. `field`
    names the input that is at fault, so that a form can show the message beside it.

    Nothing has changed, unless the message says what has.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class Invalid(Refusal):
    """A request that makes no sense as it stands, whatever the books hold. The API answers it with status 400."""


class FileRefusal(Refusal):
    """A refusal that points into a file: "payments.csv, row 3, column amount: a value is needed".

    A file's first line is row 1.
    """

    def __init__(self, file: str, cause: str, *, row: int | None = None, column: str | None = None) -> None:
        place = [file] if file else []
        if row:
            place.append(f"row {row}")
        if column:
            place.append(f"column {column}")
        super().__init__(f"{', '.join(place)}: {cause}")
        self.cause = cause


def refuse_if_ahead(day: date, today: date, *, field: str) -> None:
    """Refuse a day that is in the future."""
    if day > today:
        raise Refusal(f"{day} is after today, {today}", field=field)


def refuse_if_negative(**amounts: Decimal | int | None) -> None:
    """Refuse the first amount that is below zero. Each keyword names its field, and None passes."""
    for field, amount in amounts.items():
        if amount is not None and amount < 0:
            raise Invalid("cannot be below zero", field=field)


def refuse_unless_percent(**percents: Decimal | int | None) -> None:
    """Refuse the first value that is not from 0 to 100. Each keyword names its field, and None passes."""
    for field, percent in percents.items():
        if percent is not None and not 0 <= percent <= 100:
            raise Invalid("must be from 0 to 100", field=field)
