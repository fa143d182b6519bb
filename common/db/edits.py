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
_CHANGED = "~"  # The library's type for a version that neither created nor deleted its record.
_DOCUMENT_NAME = re.compile("[0-9a-f]{64}")  # A stored document's name starts with its digest.


@dataclass(frozen=True)
class Edit:
    """Something that a person did, in words."""

    day: date | None
    who: str
    what: str

    @classmethod
    def by(cls, actor: Actor, day: date | None, what: str) -> "Edit":
        """Return an edit made by this user, or by the operator if there is none."""
        return cls(day, str(actor or THE_OPERATOR), what)


def save_as(row: models.Model, by: Actor) -> None:
    """Save a record, and have its history name who did.

    Only inside a web request would the history know that by itself.
    """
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
    """Return what the version is a version of, such as "Trunk group"."""
    return capfirst(version.instance_type._meta.verbose_name)


def changed_fields(version: Version) -> set[str]:
    """Return the names of the fields that the version changed. A first version changed them all."""
    before = _version_before(version)
    if before is None:
        return {field.name for field in version.tracked_fields}
    return set(version.diff_against(before).changed_fields)


def what_changed(version: Version) -> str:
    """Return a line for each field that the version changed, or else a word such as Created.

    A dated change describes itself, since it may have altered an earlier entry and none of the record's own columns.
    """
    if version.history_change_reason:
        return str(version.history_change_reason)
    before = _version_before(version)
    if before is None:
        return str(version.get_history_type_display())
    delta = version.diff_against(before, foreign_keys_are_objs=True)
    return "\n".join(map(_in_words, delta.changes))


def edit_of(version: Version, record: str) -> Edit:
    """Return the version as an edit to the record of that name."""
    changes = what_changed(version).replace("\n", "; ")
    what = f"{record}: {changes[:1].lower()}{changes[1:]}"
    return Edit.by(version.history_user, localdate(version.history_date), what)


def _version_before(version: Version) -> Version | None:
    """Return the version to compare with, or None if this one created or deleted the record."""
    return version.prev_record if version.history_type == _CHANGED else None


def _in_words(change: Any) -> str:
    """Return one field's change as text, such as "bill day: 1 → 15"."""
    return f"{change.field.replace('_', ' ')}: {_brief(change.old)} → {_brief(change.new)}"


def _brief(value: object) -> str:
    """Return a field's value as a short text."""
    is_cleared_link = getattr(value, "pk", "") is None  # The library stands an object in for a link that is blank.
    if value is None or is_cleared_link:
        return "blank"
    if isinstance(value, dict):
        value = ", ".join(f"{key} {item}" for key, item in value.items())
    if _DOCUMENT_NAME.match(str(value)):
        return "a document"
    return Truncator(str(value)).chars(LONGEST_VALUE) or "blank"
