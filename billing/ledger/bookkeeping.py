"""The one way to store a bill, a payment or a disputed amount.

Each of them changes what is open on the account, which ageing reads from a stored copy. Storing the row and bringing
that copy up to date are one step here, so that neither can be done without the other.
"""

from datetime import date

from billing.accounts.models import Account
from billing.ledger.models import Hold, Invoice, OpeningBalance, Payment, PaymentDirection
from billing.ledger.open_amounts import restate
from billing.ledger.receivables import Standing
from billing.ledger.seals import save_sealed

Fact = Invoice | Payment | PaymentDirection | Hold


def record(fact: Fact, *, standing: Standing | None = None) -> None:
    """Save a fact, seal it if its kind is sealed, and restate the account's open amounts from its day on.

    The caller holds the account's lock. One that already has the account's `standing`, with this fact in it, can pass
    it to save reading it again.
    """
    if isinstance(fact, Invoice | Hold):
        save_sealed(fact)
    else:
        fact.save()
    restate(_account_of(fact), since=_first_day_changed_by(fact), standing=standing)


def erase(opening: OpeningBalance) -> None:
    """Delete an opening balance, and restate the account's open amounts. No other fact is ever deleted."""
    opening.delete()
    restate(opening.account, since=opening.bill_date)


def _account_of(fact: Fact) -> Account:
    if isinstance(fact, Hold):
        return fact.invoice.account
    if isinstance(fact, PaymentDirection):
        return fact.payment.account
    return fact.account


def _first_day_changed_by(fact: Fact) -> date:
    if isinstance(fact, Invoice):
        return fact.bill_date
    if isinstance(fact, Hold):
        return fact.opened
    if isinstance(fact, PaymentDirection):
        return fact.payment.date
    return fact.date
