"""An account's bills, money and disputes, gathered for allocation."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.accounts.models import Account
from billing.ledger.allocation import Allocation, Debt, Money
from billing.ledger.models import DateChange, Hold, Invoice, InvoiceLine, Payment, PaymentDirection
from billing.ledger.models.invoices import MOVING
from billing.rating.lines import Kind, Line, line_key
from common.money import ZERO, total


class Moving(NamedTuple):
    """A line that is not principal of the bill it is on: a late charge, or a correction to an earlier bill."""

    key: str
    amount: Decimal
    corrects: date | None


@dataclass
class BillOnFile:
    id: int | None
    bill_date: date
    sent: date
    due_date: date
    number: str
    new_charges: Decimal
    moving: list[Moving] = field(default_factory=list)
    is_opening: bool = False

    @classmethod
    def in_the_making(cls, bill_date: date, lines: Sequence[Line]) -> "BillOnFile":
        moving = [Moving(n.key, n.amount, n.corrects) for n in lines if n.kind == Kind.LATE or n.corrects]
        return cls(None, bill_date, date.max, date.max, "", total(line.amount for line in lines), moving)


@dataclass
class Standing:
    """All that is on file for one account. It can be allocated as of any day."""

    bills: list[BillOnFile] = field(default_factory=list)
    payments: list[Payment] = field(default_factory=list)
    directions: dict[int, dict[date, Decimal]] = field(default_factory=dict)
    holds: dict[int, list[Hold]] = field(default_factory=lambda: defaultdict(list))

    def allocation(
        self, day: date = date.max, *, adding: BillOnFile | None = None, returned_by: date | None = None
    ) -> Allocation:
        """As things stood at the end of the day. `adding` is a bill being made, whatever its date."""
        bills = [bill for bill in self.bills if bill.bill_date <= day] + ([adding] if adding else [])
        return Allocation(self._debts(bills, day), self._money(day, returned_by or day))

    def with_bill(self, invoice: Invoice, lines: Sequence[Line]) -> "Standing":
        """As it is once that bill is issued."""
        bill = BillOnFile.in_the_making(invoice.bill_date, lines)
        issued = replace(bill, id=invoice.pk, sent=invoice.sent, due_date=invoice.due_date, number=invoice.number)
        return replace(self, bills=[*self.bills, issued])

    def eventful_days(self) -> set[date]:
        """On any other day, the allocation is that of the day before."""
        claimed = (day for holds in self.holds.values() for hold in holds for day in (hold.opened, hold.resolved))
        return {*(bill.bill_date for bill in self.bills), *(p.date for p in self.payments), *filter(None, claimed)}

    def _debts(self, bills: list[BillOnFile], day: date) -> Iterable[Debt]:
        principal = {bill.bill_date: bill.new_charges - total(line.amount for line in bill.moving) for bill in bills}
        late: dict[date, Decimal] = defaultdict(Decimal)
        first_billed: dict[str, date] = {}
        late_grants = {hold.grant_key for holds in self.holds.values() for hold in holds if hold.is_on_late_charges}
        for bill in bills:
            for key, amount, corrects in bill.moving:
                first_billed.setdefault(key, bill.bill_date)
                if corrects:
                    (late if key in late_grants else principal)[corrects] += amount
                else:
                    # A late charge that is taken back comes off the bill that charged it.
                    late[first_billed[key] if amount < 0 else bill.bill_date] += amount
        for bill in bills:
            holds = self.holds[bill.id] if bill.id else []
            held = {hold: hold.held_on(day, is_credited=hold.grant_key in first_billed) for hold in holds}
            on_late = total(amount for hold, amount in held.items() if hold.is_on_late_charges)
            on = bill.bill_date
            yield Debt(
                on,
                bill.due_date,
                bill.number,
                principal[on],
                late.get(on, ZERO),
                total(held.values()) - on_late,
                on_late,
                bill.is_opening,
            )

    def _money(self, day: date, returned_by: date) -> list[Money]:
        """A payment that has come back counts as never made."""
        dated = [payment for payment in self.payments if payment.date <= day]
        undone = {payment.reverses_id for payment in self.payments if payment.date <= returned_by}
        return [
            Money(payment.date, payment.amount, payment.pk, self.directions.get(payment.pk, {}))
            for payment in dated
            if payment.pk not in undone and not payment.reverses_id
        ]


def standings(accounts: Iterable[Account]) -> dict[int, Standing]:
    """By account id, in a fixed number of queries."""
    found = {account.pk: Standing() for account in accounts}
    invoices, bills = Invoice.objects.posted().filter(account__in=found).order_by("bill_date"), {}
    for account, status, late, *facts in invoices.values_list(
        "account", "status", "late", "pk", "bill_date", "sent", "due_date", "number", "new_charges"
    ):
        bill = bills[facts[0]] = BillOnFile(*facts)
        if status == Invoice.Status.OPENING:
            bill.is_opening, bill.moving = True, [Moving(line_key("opening", bill.id), late, None)]
        found[account].bills.append(bill)
    # A bill issued since that query is not in `bills`, and is left for next time.
    moving = InvoiceLine.objects.filter(MOVING, invoice__in=invoices)
    for invoice, key, amount, corrects in moving.values_list("invoice", "key", "amount", "corrects"):
        if invoice in bills:
            bills[invoice].moving.append(Moving(key, amount, corrects))
    for invoice, sent, due_date in DateChange.objects.filter(invoice__account__in=found).values_list(
        "invoice", "sent", "due_date"
    ):
        if invoice in bills:
            bills[invoice].sent, bills[invoice].due_date = sent, due_date
    for hold in Hold.objects.filter(invoice__account__in=found).select_related("invoice"):
        found[hold.invoice.account_id].holds[hold.invoice_id].append(hold)
    for payment in Payment.objects.filter(account__in=found).order_by("date", "pk"):
        found[payment.account_id].payments.append(payment)
    directions = PaymentDirection.objects.filter(payment__account__in=found)
    for account, payment_id, named in directions.values_list("payment__account", "payment", "bills"):
        found[account].directions[payment_id] = {date.fromisoformat(on): Decimal(most) for on, most in named.items()}
    return found


def standing_of(account: Account) -> Standing:
    return standings([account])[account.pk]
