"""Who changed a record, and how, as its history tells it."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.apps import apps
from django.db import models
from django.utils.text import Truncator, capfirst
from django.utils.timezone import localdate
from simple_history.models import HistoricalRecords

from common.permissions import Actor

Version = Any  # A row of a record's history. django-simple-history makes its class at start-up.
THE_OPERATOR = "The operator"
LONGEST_VALUE = 60


@dataclass(frozen=True)
class Edit:
    """Something that a person did, in words."""

    day: date | None
    who: str
    what: str

    @classmethod
    def by(cls, actor: Actor, day: date | None, what: str) -> "Edit":
        return cls(day, str(actor or THE_OPERATOR), what)


def save_as(row: models.Model, by: Actor) -> None:
    """Save a record, and have its history name who did. Only inside a web request would it know by itself."""
    if by is not None:
        row._history_user = by  # type: ignore[attr-defined]
    row.save()


def signed_in_user() -> object:
    """Return the user of the web request that is being answered, or None in a command or a job."""
    request = getattr(HistoricalRecords.context, "request", None)
    return getattr(request, "user", None)


def audited_models() -> list[Any]:
    """Return the models that keep a history."""
    return [model for model in apps.get_models() if hasattr(model, "history")]


def kind_of_record(version: Version) -> str:
    return capfirst(version.instance_type._meta.verbose_name)


def changed_fields(version: Version) -> set[str]:
    """Return the names of the fields that the version changed. A first version changed them all."""
    before = version.prev_record if version.history_type == "~" else None
    if before is None:
        return {field.name for field in version.tracked_fields}
    return set(version.diff_against(before).changed_fields)


def what_changed(version: Version) -> str:
    """Return a line for each field that the version changed, or else a word such as Created."""
    before = version.prev_record if version.history_type == "~" else None
    if before is None:
        return str(version.get_history_type_display())
    delta = version.diff_against(before, foreign_keys_are_objs=True)
    return "\n".join(map(_in_words, delta.changes))


def edit_of(version: Version, record: str) -> Edit:
    """Return the version as an edit to the record of that name."""
    changes = what_changed(version).replace("\n", "; ")
    what = f"{record}: {changes[:1].lower()}{changes[1:]}"
    return Edit.by(version.history_user, localdate(version.history_date), what)


def _in_words(change: Any) -> str:
    return f"{change.field.replace('_', ' ')}: {_brief(change.old)} → {_brief(change.new)}"


def _brief(value: object) -> str:
    is_cleared_link = getattr(value, "pk", "") is None  # The library stands an object in for a link that is blank.
    if value is None or is_cleared_link:
        return "blank"
    if isinstance(value, dict):
        value = ", ".join(f"{key} {each}" for key, each in value.items())
    if re.match("[0-9a-f]{64}", str(value)):
        return "a document"
    return Truncator(str(value)).chars(LONGEST_VALUE) or "blank"
