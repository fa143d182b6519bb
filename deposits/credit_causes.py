"""The deposits that lie behind a bill's credits."""

from collections.abc import Iterator

from django.utils.timezone import localdate

from billing.accounts.models import Account
from billing.ledger.extensions import LastBill
from billing.rating.lines import Line
from common.db.edits import Edit, changed_fields, edit_of
from common.money import dollars, plain
from deposits.models import Deposit


def deposit_edits(account: Account, line: Line, last_bill: LastBill) -> Iterator[Edit]:
    """Yield who entered and released the deposit that a line credits, or entered one whose rate raises its interest."""
    if line.subject == "deposit":
        deposit = account.deposits.get(pk=line.key_parts[1].removesuffix("_interest"))
        yield from _receipt(deposit)
        yield from _release(deposit)
    elif line.subject == "interest":
        entered_since = Deposit.history.filter(account=account, history_date__gt=last_bill.issued_at).values("id")
        for deposit in account.deposits.filter(pk__in=entered_since, annual_rate__gt=0):
            yield from _receipt(deposit)


def _receipt(deposit: Deposit) -> Iterator[Edit]:
    rate = f" at {plain(deposit.annual_rate)}% a year" if deposit.annual_rate else ""
    what = f"Entered {deposit} of {dollars(deposit.amount)}{rate}, as received on {deposit.received}"
    for version in deposit.history.exclude(received=None).order_by("history_date")[:1]:
        yield Edit.by(version.history_user, localdate(version.history_date), what)


def _release(deposit: Deposit) -> Iterator[Edit]:
    """A manager released it or applied it, or else its account was closed."""
    for event in deposit.events.select_related("made_by"):
        yield Edit.by(event.made_by, event.date, f"{deposit}: {event.get_kind_display().lower()}")
    if (ending := deposit.ending) and ending.pk is None and deposit.remainder:
        versions = deposit.account.history.filter(closed=deposit.account.closed)
        if closing := next((version for version in versions if "closed" in changed_fields(version)), None):
            yield edit_of(closing, f"Account {deposit.account}")
