"""A record's values through time, as a list of dated entries. It needs no Django.

An entry holds only the fields that it states, and each of those lasts until a later entry states it again. So the same
entries give the same timeline in whatever order they are entered.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from common.calendars import DAY

Values = Mapping[str, Any]  # By the name of the model's field.
ALWAYS = date.min  # The day of a first entry that was given none.


@dataclass(frozen=True)
class Entry:
    """The values that were stated from one day on. A first entry states every field."""

    effective: date
    values: Values
    entered: date | None = None


@dataclass(frozen=True)
class Span:
    """Days on which nothing changed, with the value of every field."""

    first_day: date
    last_day: date
    values: Values


@dataclass(frozen=True)
class Timeline:
    """A record's entries, oldest first. There is at least one."""

    entries: tuple[Entry, ...]

    @property
    def latest(self) -> Entry:
        return self.entries[-1]

    @property
    def spans(self) -> list[Span]:
        """A span for each entry."""
        last_days = [entry.effective - DAY for entry in self.entries[1:]]
        last_days.append(date.max)
        spans = []
        values: dict[str, Any] = {}
        for entry, last_day in zip(self.entries, last_days, strict=True):
            values = {**values, **entry.values}
            spans.append(Span(first_day=entry.effective, last_day=last_day, values=values))
        return spans

    def span_on(self, day: date) -> Span:
        """Return the span that holds the day, or the first one for a day before them all."""
        first, *later = self.spans
        return next((span for span in reversed(later) if span.first_day <= day), first)

    def entry_of(self, day: date) -> Entry | None:
        """Return the entry that takes effect on this very day, if there is one."""
        return next((entry for entry in self.entries if entry.effective == day), None)

    def last_day_of(self, field: str, *, stated_on: date) -> date:
        """Return the day before the field is next stated, or `date.max` if it never is."""
        for entry in self.entries:
            if entry.effective > stated_on and field in entry.values:
                return entry.effective - DAY
        return date.max

    def news(self, day: date, values: Values) -> dict[str, Any]:
        """Return the values that would alter the timeline: all of a new entry's, or those that correct an old one."""
        if self.entry_of(day) is None:
            return dict(values)
        standing = self.span_on(day).values
        return {field: value for field, value in values.items() if standing[field] != value}

    def with_values(self, day: date, values: Values, *, today: date) -> "Timeline":
        """Return the timeline with these values stated from the day, in a new entry or the one that it has."""
        first = self.entries[0]
        inherited = first.values if day < first.effective else {}
        entry = self.entry_of(day) or Entry(day, inherited, entered=today)
        entries = [other for other in self.entries if other is not entry]
        entries.append(replace(entry, values={**entry.values, **values}))
        return Timeline(tuple(sorted(entries, key=lambda each: each.effective)))

    def without(self, day: date) -> "Timeline":
        """Return the timeline without the entry of this day. A first entry keeps its values, and loses only its day."""
        first, *later = self.entries
        if day == first.effective:
            first = Entry(ALWAYS, first.values)
        return Timeline((first, *(entry for entry in later if entry.effective != day)))

    def from_day(self, day: date) -> "Timeline":
        """Return the timeline of a copy that begins on this day: the values then, and the changes after it."""
        later = [entry for entry in self.entries[1:] if entry.effective > day]
        return Timeline((Entry(ALWAYS, self.span_on(day).values), *later))

    def with_always(self, field: str, value: Any) -> "Timeline":
        """Return the timeline with a field given one value in every entry that states it."""
        entries = []
        for entry in self.entries:
            entries.append(replace(entry, values={**entry.values, field: value}) if field in entry.values else entry)
        return Timeline(tuple(entries))
