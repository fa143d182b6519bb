"""The deposits that lie behind a bill's credits, so that whoever approves the bill can see who caused them."""

from collections.abc import Iterator

from django.utils.timezone import localdate

from billing.accounts.models import Account
from billing.ledger.extensions import LastBill
from billing.rating.lines import Line
from common.db.edits import Edit, changed_fields, edit_of
from common.money import dollars, plain
from deposits.bill_credits import INTEREST_SUFFIX
from deposits.models import Deposit


def deposit_edits(account: Account, line: Line, last_bill: LastBill) -> Iterator[Edit]:
    """Yield the edits to deposits that explain a credit line.

    For a line that credits a deposit, they say who entered it and who released it. For interest on an overpayment,
    they say who has entered an interest-bearing deposit since the last bill, because its rate can raise that interest.
    """
    if line.subject == "deposit":
        deposit_id = line.key_parts[1].removesuffix(INTEREST_SUFFIX)
        deposit = account.deposits.get(pk=deposit_id)
        yield from _receipt_edits(deposit)
        yield from _release_edits(deposit)
    elif line.subject == "interest":
        entered_since = Deposit.history.filter(account=account, history_date__gt=last_bill.issued_at).values("id")
        for deposit in account.deposits.filter(pk__in=entered_since, annual_rate__gt=0):
            yield from _receipt_edits(deposit)


def _receipt_edits(deposit: Deposit) -> Iterator[Edit]:
    """Yield the edit that first recorded the deposit as received, if its history has one."""
    version = deposit.history.exclude(received=None).order_by("history_date").first()
    if version is None:
        return
    rate = f" at {plain(deposit.annual_rate)}% a year" if deposit.annual_rate else ""
    what = f"Entered {deposit} of {dollars(deposit.amount)}{rate}, as received on {deposit.received}"
    yield Edit.by(version.history_user, localdate(version.history_date), what)


def _release_edits(deposit: Deposit) -> Iterator[Edit]:
    """Yield each time that the deposit was applied or released, and the account's closing if that released it."""
    for event in deposit.events.select_related("made_by"):
        yield Edit.by(event.made_by, event.date, f"{deposit}: {event.get_kind_display().lower()}")
    ending = deposit.ending
    is_released_by_closing = ending and ending.is_at_closing
    if not is_released_by_closing:
        return
    account = deposit.account
    for version in account.history.filter(closed=account.closed):
        if "closed" in changed_fields(version):
            yield edit_of(version, f"Account {account}")
            return
