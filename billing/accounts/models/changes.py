"""The stored timelines of trunk groups, services, their elements and accounts.

A record's own columns hold its latest entry. Each of its `changes` holds a day, and the values that stood until then.
So a record that never changed needs no row here, and a plain edit corrects the latest entry.
"""

from datetime import date
from typing import Any

from django.db import models

from billing.accounts.timelines import ALWAYS, Entry, Timeline


class Change(models.Model):
    """A day on which a record changed. A subclass adds `record`, and a column for each of its dated fields."""

    effective = models.DateField()
    stated = models.JSONField(default=list, help_text="The fields that were given a value from that day.")
    is_first = models.BooleanField(default=False, help_text="The record has no entry before that day.")
    entered = models.DateField(null=True)

    class Meta:
        abstract = True
        ordering = ["effective"]
        default_permissions = ()
        constraints = [models.UniqueConstraint("record", "effective", name="one_%(class)s_a_day")]

    def __str__(self) -> str:
        return f"Change of {self.effective}"


class Dated(models.Model):
    """A record whose `DATED` fields have a timeline. `billing.accounts.dated_changes` changes it."""

    DATED: tuple[str, ...] = ()
    changes: Any  # The manager of its subclass of `Change`.

    class Meta:
        abstract = True

    @property
    def timeline(self) -> Timeline:
        """Its entries. Prefetch `changes` to read those of many records."""
        changes = list(self.changes.all()) if self.pk else []
        states = [{field: getattr(row, field) for field in self.DATED} for row in (*changes, self)]
        has_undated_entry = not (changes and changes[0].is_first)
        entries = [Entry(ALWAYS, states[0])] if has_undated_entry else []
        for change, before, after in zip(changes, states, states[1:], strict=False):
            stated = [field for field in self.DATED if field in change.stated or before[field] != after[field]]
            entries.append(Entry(change.effective, {field: after[field] for field in stated}, change.entered))
        return Timeline(tuple(entries))

    @property
    def effective(self) -> date | None:
        """The day of its latest entry, if that has one."""
        day = self.timeline.latest.effective
        return None if day == ALWAYS else day

    def check_timeline(self, timeline: Timeline) -> None:
        """Override this to raise ValidationError for a timeline whose entries are right, but not together."""

    def store_changes(self, timeline: Timeline) -> None:
        """Replace its changes with the timeline's. The caller saves the latest values on the record itself."""
        self.changes.all().delete()
        spans = timeline.spans
        for entry, span_before in zip(timeline.entries, [spans[0], *spans], strict=False):
            if entry.effective != ALWAYS:
                self.changes.create(
                    effective=entry.effective,
                    stated=sorted(entry.values),
                    is_first=entry is timeline.entries[0],
                    entered=entry.entered,
                    **span_before.values,
                )


def change_reason_field() -> models.TextField:
    """Return the column in which a dated record's history describes a dated change. The library's own is too short."""
    return models.TextField(null=True)
