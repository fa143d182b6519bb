"""Bringing in what was open in a previous billing system, and correcting it."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from billing.accounts.cycles import cycle_from
from billing.accounts.models import Account
from billing.ledger import bookkeeping
from billing.ledger.models import DateChange, Invoice, OpeningBalance
from billing.ledger.postings import opening_entry, post
from billing.ledger.seals import save_sealed
from common.db.locks import locked
from common.errors import Refusal, refuse_if_ahead
from common.money import ZERO, dollars
from common.permissions import Actor, require
from tariffs.models import Carrier

ENTER = "ledger.add_openingbalance"
BY_ADJUSTMENT = "so an adjustment corrects it"


@dataclass(frozen=True)
class OldBill:
    account: Account
    number: str
    bill_date: date
    due_date: date
    amount: Decimal  # What is still open. A credit is negative.
    late: Decimal = ZERO  # The part of that which is late charges.


def bring_forward(old: OldBill, *, today: date, by: Actor) -> OpeningBalance:
    """Enter it, or correct the one with its number. Giving it again as it stands changes nothing."""
    require(by, ENTER, "enter opening balances")
    _check_figures(old, today)
    with locked(old.account) as account:
        if stored := OpeningBalance.objects.filter(account=account, number=old.number).first():
            if (stored.bill_date, stored.amount, stored.late) == (old.bill_date, old.amount, old.late):
                if stored.dates.due_date == old.due_date:
                    return stored
                if why_fixed(stored):
                    dates = {"sent": stored.sent, "due_date": old.due_date}
                    save_sealed(DateChange(invoice=stored, reason="It was corrected.", made_by=by, **dates))
                    return stored
            _remove(stored, frees_its_date=stored.bill_date != old.bill_date)
        _check_has_room(account, old)
        _check_number(old.number)
        opening = _as_invoice(old, by)
        bookkeeping.record(opening)
        post(account.pk, [opening_entry(opening)])
        return opening


def withdraw(opening: OpeningBalance, *, by: Actor) -> None:
    require(by, ENTER, "withdraw opening balances")
    with locked(opening.account):
        if stored := OpeningBalance.objects.filter(pk=opening.pk).first():
            _remove(stored, frees_its_date=True)


def why_fixed(opening: Invoice) -> str:
    """Blank while its amount and date can still change."""
    if first := opening.account.invoices.issued().last():
        return f"{opening} is in the previous balance of {first}"
    if opening.claims.exists() or opening.adjustments.exists() or opening.waivers.exists():
        return f"{opening} has a claim, an adjustment or a waiver"
    return ""


def _remove(opening: OpeningBalance, *, frees_its_date: bool) -> None:
    """Its ledger entry stays, and another reverses it."""
    if fixed := why_fixed(opening):
        raise Refusal(f"{fixed}, {BY_ADJUSTMENT}", field="amount")
    payments = opening.account.payments.filter(reversal=None).prefetch_related("directions")
    for payment in payments if frees_its_date else ():
        if opening.bill_date.isoformat() in payment.named_bills:
            raise Refusal(f"{payment} names {opening}. Reallocate it first.", field="bill_date")
    reversal = opening_entry(opening)
    reversal.debit, reversal.credit, reversal.memo = reversal.credit, reversal.debit, f"{reversal.memo} withdrawn"
    bookkeeping.erase(opening)
    post(opening.account_id, [reversal])


def _check_figures(old: OldBill, today: date) -> None:
    refuse_if_ahead(old.bill_date, today, field="bill_date")
    if not old.amount:
        raise Refusal("an opening balance is more or less than zero", field="amount")
    if old.due_date < old.bill_date:
        raise Refusal(f"cannot be before the bill date, {old.bill_date}", field="due_date")
    if not 0 <= old.late <= (most := max(old.amount, ZERO)):
        raise Refusal(f"they are part of the amount, so from $0.00 to {dollars(most)}", field="late_charges")


def _check_has_room(account: Account, old: OldBill) -> None:
    if first := account.invoices.issued().last():
        raise Refusal(f"{account} has had its first bill, {first}, {BY_ADJUSTMENT}", field="account")
    if old.bill_date >= (first_date := cycle_from(account, account.opened).bill_date):
        raise Refusal(f"must be before the first bill of {account}, which is dated {first_date}", field="bill_date")
    if other := account.invoices.filter(bill_date=old.bill_date).first():
        raise Refusal(f"{other} has this date. Give one row for each account and date.", field="bill_date")


def _check_number(number: str) -> None:
    """A payer names a bill or an account by its number alone, so no two may share one."""
    advice = "Put a prefix such as OLD- before it."
    if other := Invoice.objects.filter(number=number).first():
        raise Refusal(f"account {other.account} has an invoice with this number. {advice}", field="invoice")
    if Account.objects.filter(ban__iexact=number).exists():
        raise Refusal(f"an account has this number. {advice}", field="invoice")
    ours = re.fullmatch(r"(.+)-[0-9]{6,}", number)
    if ours and Carrier.objects.filter(code__iexact=ours[1]).exists():
        raise Refusal(f"a new bill could be given this number. {advice}", field="invoice")


def _as_invoice(old: OldBill, by: Actor) -> OpeningBalance:
    return OpeningBalance(
        account=old.account,
        carrier=old.account.tariff.issuer,
        status=Invoice.Status.OPENING,
        number=old.number,
        due_date=old.due_date,
        **dict.fromkeys(("bill_date", "period_start", "cut_off", "sent"), old.bill_date),
        **dict.fromkeys(("previous_balance", "payments", "usage", "recurring", "taxes"), ZERO),
        one_time=max(old.amount, ZERO) - old.late,
        late=old.late,
        credits=min(old.amount, ZERO),
        new_charges=old.amount,
        balance_due=old.amount,
        parties={},
        usage_through=0,
        issued_by=by,
    )
