"""Model fields that keep decimals exact on every database, and helpers for date and choice fields."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal, InvalidOperation
from enum import StrEnum
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models

from common.calendars import YEARS
from common.money import plain


class FixedPointField(models.Field):
    """A Decimal in Python, and a whole number of its last decimal place in the database: 1.5 is stored as 15000.

    Django's DecimalField would not do, because SQLite sums decimals as floats.
    """

    places = 4
    whole_digits = 13
    empty_strings_allowed = False

    def get_internal_type(self) -> str:
        return "BigIntegerField"

    def from_db_value(self, value: int | None, *_: Any) -> Decimal | None:
        """Return the stored number as a Decimal with no trailing zeros."""
        if value is None:
            return None
        number = Decimal(value).scaleb(-self.places)
        return Decimal(plain(number))

    def to_python(self, value: object) -> Decimal | None:
        """Return the value as a Decimal. One that does not fit raises ValidationError, and is never rounded."""
        if value is None:
            return None
        try:
            number = Decimal(str(value))
        except InvalidOperation:
            raise ValidationError(f"{value!r} is not a number") from None
        if not number.is_finite() or abs(number) >= 10**self.whole_digits:
            raise ValidationError(f"{value} is too large")
        if number.scaleb(self.places) % 1:
            raise ValidationError(f"{value} has more than {self.places} decimal places")
        return number

    def get_prep_value(self, value: object) -> int | None:
        number = self.to_python(value)
        return None if number is None else int(number.scaleb(self.places))

    def formfield(self, *_: Any, **kwargs: Any) -> forms.Field | None:
        defaults: dict[str, Any] = {"form_class": forms.DecimalField, "decimal_places": self.places}
        return super().formfield(**(defaults | kwargs))


class MoneyField(FixedPointField):
    """Dollars in Python, cents in the database."""

    places = 2

    def from_db_value(self, value: int | None, *_: Any) -> Decimal | None:
        """Return the stored cents as dollars, always with two decimal places."""
        return None if value is None else Decimal(value).scaleb(-self.places)


def check_year(day: date) -> None:
    """Raise ValidationError if the day's year is implausible.

    A slip such as 0226 would otherwise be billed from, month by month.
    """
    if day.year not in YEARS:
        raise ValidationError(f"The year must be from {YEARS[0]} to {YEARS[-1]}.")


def choices(words: Iterable[StrEnum]) -> list[tuple[str, str]]:
    """Return a model field's choices for these words. One that has no label is shown as it is."""
    return [(word.value, getattr(word, "label", word.value)) for word in words]
