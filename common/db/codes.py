"""Records that people know by a code or a name, however they type it: mt-1001 is MT-1001, and 771 is 00771.

No constraint can say so, because older books may hold both. There each is found by its own spelling.
"""

from collections.abc import Callable, Collection, Iterable
from typing import Any, ClassVar, TypeVar

from django.core.exceptions import ValidationError
from django.db import models

from common.spellings import plain_code

Record = TypeVar("Record", bound=models.Model)

# For a model, a function that returns the spellings which are its records' own even though they are like others.
# A switch that writes t1 needs a trunk group t1, whether or not there is a T1.
spellings_needed: dict[type[models.Model], Callable[[], Iterable[str]]] = {}


def needed_spellings(model: type[models.Model]) -> set[str]:
    return set(spellings_needed[model]()) if model in spellings_needed else set()


def spellings_of(code: str, records: models.QuerySet[Any], field: str) -> list[str]:
    """Return the ways in which these records spell the code, in this field."""
    wanted = plain_code(code)
    in_use = records.order_by().values_list(field, flat=True)
    return sorted({stored for stored in in_use if stored and plain_code(stored) == wanted})


def with_code(code: str, records: models.QuerySet[Record], field: str) -> Record | None:
    """Return the record that has exactly this code, or else the only one that spells it another way, or None."""
    if exact := records.filter(**{field: code}).first():
        return exact
    alike = spellings_of(code, records, field)
    return records.filter(**{field: alike[0]}).first() if len(alike) == 1 else None


class Coded(models.Model):
    """A record whose `code_field` may not be another record's, spelled another way."""

    code_field: ClassVar[str]
    is_spelling_checked = False  # A record file checks all of its rows against one reading of the codes.

    class Meta:
        abstract = True

    def validate_unique(self, exclude: Collection[str] | None = None) -> None:
        super().validate_unique(exclude)
        if self.is_spelling_checked or self.code_field in (exclude or ()):
            return
        code = getattr(self, self.code_field)
        records = type(self)._default_manager.all()
        if records.filter(**{self.code_field: code}).exists():
            return  # It keeps the spelling that it had, or shares one where that is allowed.
        alike = spellings_of(code, records.exclude(pk=self.pk), self.code_field)
        if alike and code not in needed_spellings(type(self)):
            cause = f"{alike[0]} is already on file, and this differs from it only in case, spacing or leading zeros."
            raise ValidationError({self.code_field: cause})
