"""Changing a trunk group, a service, its element or an account from a day, and correcting or removing that.

Forms, files and the API all come through `save_record` and `remove_change`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from datetime import date
from decimal import Decimal
from typing import Any, TypeVar

from django.core.exceptions import NON_FIELD_ERRORS, ValidationError
from django.db import transaction

from billing.accounts import billed_periods, cycles, meet_points
from billing.accounts.models import Account, Service, ServiceElement, TrunkGroup
from billing.accounts.models.changes import Dated
from billing.accounts.timelines import ALWAYS, Entry, Timeline, Values
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Invalid, Refusal
from common.money import plain
from common.permissions import Actor, require

Record = TypeVar("Record", bound=Dated)


def save_record(
    record: Record,
    values: Values,
    *,
    effective: date | None = None,
    correcting: date = date.max,
    reason: str = "",
    today: date,
    by: Actor,
) -> Record:
    """Give a new or stored record these values, and return it as stored. Doing so again changes nothing.

    Its dated fields take theirs from the `effective` day, even one that is billed. With no such day they correct the
    entry in force on `correcting`, which by default is the latest. `reason` is for a meet point's short notice.
    """
    if record.pk is None:
        return _add(record, values, effective=effective, today=today, by=by)
    _require(by, "change", record)
    with _locked(record) as record:
        if not would_change(record, values, effective=effective, correcting=correcting, today=today):
            return record
        was = record.timeline
        day, news = _dated_news(record, values, effective=effective, correcting=correcting, today=today)
        undated = _undated_news(record, values)
        now = was.with_values(day, news, today=today) if news else was
        is_plain_edit = len(now.entries) == 1 and day == ALWAYS
        note = "" if is_plain_edit or not news else _describe(record, was, day=day, news=news, undated=undated)
        _set(record, undated)
        _store(record, now, was=was, note=note, by=by)
        if isinstance(record, TrunkGroup) and effective and news:
            meet_points.give_notice(record, was=was, day=day, reason=reason, is_removal=False, today=today, by=by)
            fields = record.DATED if day < was.entries[0].effective else tuple(news)
            billed_periods.follow_change(record, day=day, fields=fields)
        return record


def would_change(record: Dated, values: Values, *, effective: date | None, correcting: date, today: date) -> bool:
    """Return whether `save_record` has anything to do to a stored record."""
    _, news = _dated_news(record, values, effective=effective, correcting=correcting, today=today)
    return bool(news or _undated_news(record, values))


def remove_change(record: Record, *, effective: date, today: date, by: Actor) -> Record:
    """Take back the change of this day, so that the values before it go on, and return the record as stored."""
    _require(by, "change", record)
    with _locked(record) as record:
        was = record.timeline
        entry = was.entry_of(effective)
        if entry is None:
            raise Refusal(f"{record} has no change from {effective}.", field="effective")
        if isinstance(record, Account) and record.billed_periods.filter(end__gte=effective).exists():
            raise Refusal("A bill has been issued since that day. Change the bill day back instead.", field="effective")
        note = f"Removed the change from {effective} ({in_words(entry.values)})"
        _store(record, was.without(effective), was=was, note=note, by=by)
        if isinstance(record, TrunkGroup):
            meet_points.give_notice(record, was=was, day=effective, reason="", is_removal=True, today=today, by=by)
            if entry is was.entries[0]:
                billed_periods.follow_change(record, day=ALWAYS, fields=["account"])
            else:
                billed_periods.follow_change(record, day=effective, fields=list(entry.values))
        return record


def in_words(values: Values) -> str:
    """Return values as text, such as "account A2, routing direct"."""
    return ", ".join(f"{_label(field)} {value_in_words(value)}" for field, value in values.items())


def value_in_words(value: object) -> str:
    if isinstance(value, Decimal):
        return plain(value)
    return "none" if value is None or value == "" else str(value)


def _label(field: str) -> str:
    return field.replace("_", " ")


def _require(by: Actor, verb: str, record: Dated) -> None:
    meta = record._meta
    require(by, f"{meta.app_label}.{verb}_{meta.model_name}", f"{verb} {meta.verbose_name_plural}")


@contextmanager
def _locked(record: Record) -> Iterator[Record]:
    """Lock the record, and first a service's account, so that no bill reads half of a change."""
    first = record.account if isinstance(record, Service | ServiceElement) else record
    with locked(first), locked(record) as stored:
        yield stored


@transaction.atomic
def _add(record: Record, values: Values, *, effective: date | None, today: date, by: Actor) -> Record:
    """Store a new record. An account's first bill day runs from its opening, so it takes no day."""
    _require(by, "add", record)
    _set(record, values)
    _check(record)
    save_as(record, by)
    if effective and not isinstance(record, Account):
        first = Entry(effective, record.timeline.latest.values, entered=today)
        record.store_changes(Timeline((first,)))
    with _as_refusal():
        record.check_timeline(record.timeline)
    return record


def _dated_news(
    record: Dated, values: Values, *, effective: date | None, correcting: date, today: date
) -> tuple[date, dict[str, Any]]:
    """Return the day of the entry that the values go in, and those of them that would alter the timeline."""
    timeline = record.timeline
    dated = {field: value for field, value in values.items() if field in record.DATED}
    day = effective or timeline.span_on(correcting).first_day
    if effective is None and correcting < day:  # The values are about the time before a first entry's day.
        day = ALWAYS
    if isinstance(record, Account) and dated:
        if timeline.span_on(day).values == dated:
            return day, {}
        day = _day_for_bill_day(record, wanted=day, was_given=effective is not None, today=today)
        if timeline.span_on(day).values == dated:
            return day, {}
    return day, timeline.news(day, dated)


def _undated_news(record: Dated, values: Values) -> dict[str, Any]:
    undated = {field: value for field, value in values.items() if field not in record.DATED}
    return {field: value for field, value in undated.items() if getattr(record, field) != value}


def _day_for_bill_day(account: Account, *, wanted: date, was_given: bool, today: date) -> date:
    """Return the day from which a new bill day can apply, which leaves alone every period that is over.

    Two slips can still be put right: a change that was entered today, and the first bill day of an unbilled account.
    """
    first_unbilled_day = cycles.first_unbilled_day(account)
    latest = account.timeline.latest
    corrects_the_first = was_given and wanted <= account.opened == first_unbilled_day
    corrects_todays = latest.entered == today and wanted == latest.effective >= first_unbilled_day
    day = wanted
    if not (corrects_the_first or corrects_todays):
        day = max(wanted, cycles.cycle_under_way(account, today).start)
    return ALWAYS if day <= account.opened else day


def _describe(record: Dated, was: Timeline, *, day: date, news: Values, undated: Values) -> str:
    """Return a dated change as the record's history tells it, such as "From 2026-03-17: monthly 300 → 360"."""
    before = was.span_on(day).values
    changed = {field: value for field, value in news.items() if before[field] != value}
    changes = [_arrow(field, old=before[field], new=value) for field, value in changed.items()]
    start = "the start" if day == ALWAYS else day
    heading = f"Corrected from {start}" if was.entry_of(day) else f"From {start}"
    lines = [f"{heading}: {', '.join(changes) or in_words(news)}"]
    lines += [_arrow(field, old=getattr(record, field), new=value) for field, value in undated.items()]
    return "\n".join(lines)


def _arrow(field: str, *, old: object, new: object) -> str:
    return f"{_label(field)} {value_in_words(old)} → {value_in_words(new)}"


def _store(record: Dated, timeline: Timeline, *, was: Timeline, note: str, by: Actor) -> None:
    """Check each entry that is new or altered, and save the record with its timeline. `note` goes in its history."""
    *earlier, latest = timeline.spans
    _set(record, latest.values)
    _check(record)
    for span in earlier:
        if span.values != was.span_on(span.first_day).values:
            as_it_stood = copy(record)
            _set(as_it_stood, span.values)
            _check(as_it_stood)
    with _as_refusal():
        record.check_timeline(timeline)
    record._change_reason = note or None  # type: ignore[attr-defined]
    save_as(record, by)
    del record._change_reason  # type: ignore[attr-defined]
    if timeline != was:
        record.store_changes(timeline)
    record.refresh_from_db()  # It forgets any changes that were prefetched.


def _set(record: Dated, values: Values) -> None:
    for field, value in values.items():
        setattr(record, field, value)


def _check(record: Dated) -> None:
    with _as_refusal():
        record.full_clean()


@contextmanager
def _as_refusal() -> Iterator[None]:
    """Refuse with the first fault that a model's own checks find."""
    try:
        yield
    except ValidationError as error:
        field, causes = next(iter(error.message_dict.items()))
        raise Invalid(causes[0], field=None if field == NON_FIELD_ERRORS else field) from None
