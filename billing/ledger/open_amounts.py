"""Keeping each day's allocation on file, so that ageing need not replay every account.

A fact changes allocation only from its own day on, so `bookkeeping` restates the account from that day. Due dates play
no part in allocation, and are looked up when ageing is read.
"""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet

from billing.accounts.models import Account
from billing.ledger.allocation import Part
from billing.ledger.models import Entry, OpenAmount
from billing.ledger.receivables import Standing, standing_of
from common.db.locks import locked
from common.money import ZERO


class Open(NamedTuple):
    invoice_id: int | None
    undisputed: Decimal
    disputed: Decimal
    unapplied: Decimal


Span = tuple[Open, date, date]


def restate(account: Account, since: date = date.min, standing: Standing | None = None) -> None:
    """`standing` saves reading it again, for a caller that has it up to date."""
    stored = _stored(account.open_amounts.filter(until__gte=since))
    standing_before = {amounts: first for amounts, first, _ in stored.values() if first < since}
    wanted = set(_spans(standing or standing_of(account), since, standing_before))
    kept = {span: pk for pk, span in stored.items() if span in wanted}
    if stale := stored.keys() - kept.values():
        OpenAmount.objects.filter(pk__in=stale).delete()
    OpenAmount.objects.bulk_create(
        OpenAmount(account=account, since=first, until=until, **amounts._asdict())
        for amounts, first, until in wanted - kept.keys()
    )


def rebuild(accounts: Iterable[Account]) -> None:
    for account in accounts:
        with locked(account):
            restate(account)


def fill_in() -> None:
    """For books from before these were kept."""
    has_entries, has_amounts = (Exists(model.objects.filter(account=OuterRef("pk"))) for model in (Entry, OpenAmount))
    rebuild(Account.objects.filter(has_entries, ~has_amounts))


def differences(account: Account) -> list[Span]:
    """Against a replay of every day on which something happened, earliest first."""
    stored, wanted = list(_stored(account.open_amounts.all()).values()), set(_spans(standing_of(account), date.min, {}))
    repeated = {span for span in stored if stored.count(span) > 1}
    return sorted(wanted.symmetric_difference(stored) | repeated, key=lambda span: span[1])


def _stored(rows: QuerySet[OpenAmount]) -> dict[int, Span]:
    columns = rows.values_list("pk", "since", "until", *Open._fields)
    return {pk: (Open(*amounts), since, until) for pk, since, until, *amounts in columns}


def _spans(standing: Standing, since: date, standing_before: dict[Open, date]) -> Iterator[Span]:
    """`standing_before` is what was open on the day before `since`, each with its first day."""
    running = standing_before
    for day in sorted({since, *(day for day in standing.eventful_days() if day > since)}):
        now = {amounts: running.get(amounts, day) for amounts in _open_on(standing, day)}
        yield from ((amounts, first, day) for amounts, first in running.items() if amounts not in now)
        running = now
    yield from ((amounts, first, date.max) for amounts, first in running.items())


def _open_on(standing: Standing, day: date) -> Iterator[Open]:
    allocation = standing.allocation(day)
    for bill in standing.bills:
        if parts := allocation.open.get(bill.bill_date):
            yield Open(bill.id, parts[Part.PRINCIPAL] + parts[Part.LATE], parts[Part.DISPUTED], ZERO)
    if allocation.over_refunded or allocation.unapplied:
        yield Open(None, allocation.over_refunded, ZERO, allocation.unapplied)
