"""An account's bills, money and disputes, gathered for allocation."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from billing.accounts.models import Account
from billing.ledger.allocation import Allocation, Debt, Money, WriteOff
from billing.ledger.charge_history import Effect, Link
from billing.ledger.models import Adjustment, CreditLink, DateChange, Hold, Invoice, Payment, PaymentDirection
from billing.rating.lines import Kind, Line, line_key
from common.money import ZERO, total


class Moving(NamedTuple):
    """An amount that is not principal of the bill it is on: a late charge, or a credit against an earlier bill."""

    key: str  # The charge.
    amount: Decimal
    corrects: date | None  # The bill that carried the charge. None for a late charge of this bill.

    @property
    def is_late(self) -> bool:
        return self.corrects is None or self.key.startswith("late|")


@dataclass(frozen=True, kw_only=True)
class Overpaid:
    """Money that earned interest, and so paid nothing else from one day until the bill that credited it."""

    payment_id: int
    since: date
    until: date
    bill_date: date  # The bill that it had overpaid.
    amount: Decimal

    @property
    def interest_key(self) -> str:
        return line_key("interest", self.bill_date, self.until)

    def as_link(self) -> Link:
        return Link(
            source=self.interest_key,
            charge=line_key("payment", self.payment_id, self.since),
            kind=Kind.CREDITS,
            bill=self.bill_date,
            effect=Effect.OVERPAID,
            amount=self.amount,
        )

    @classmethod
    def of(cls, link: Link) -> "Overpaid":
        _, payment_id, since = link.charge.split("|")
        return cls(
            payment_id=int(payment_id),
            since=date.fromisoformat(since),
            until=date.fromisoformat(link.source.rpartition("|")[2]),
            bill_date=link.bill,
            amount=link.amount,
        )


@dataclass
class BillOnFile:
    """What allocation needs to know of a bill. `moving` follows from `links`."""

    id: int | None
    bill_date: date
    sent: date
    due_date: date
    number: str
    new_charges: Decimal
    moving: list[Moving] = field(default_factory=list)
    is_opening: bool = False
    links: list[Link] = field(default_factory=list)

    @classmethod
    def in_the_making(cls, bill_date: date, lines: Sequence[Line], links: Iterable[Link] | None = None) -> "BillOnFile":
        """Return a bill that is not yet issued. Without `links`, each line belongs to the bill that it `corrects`."""
        bill = cls(None, bill_date, date.max, date.max, "", total(line.amount for line in lines))
        if links is None:
            moved = (line for line in lines if line.kind == Kind.LATE or line.corrects)
            bill.moving = [Moving(line.key, line.amount, line.corrects) for line in moved]
        for link in links or ():
            bill.add(link)
        return bill

    def add(self, link: Link) -> None:
        self.links.append(link)
        if link.moves_debt:
            self.moving.append(Moving(link.charge, link.amount, link.bill))

    def sum_of(self, effect: Effect) -> Decimal:
        return total(link.amount for link in self.links if link.effect == effect)


@dataclass
class Standing:
    """All that is on file for one account. It can be allocated as of any day."""

    bills: list[BillOnFile] = field(default_factory=list)
    payments: list[Payment] = field(default_factory=list)
    directions: dict[int, dict[date, Decimal]] = field(default_factory=dict)
    holds: dict[int, list[Hold]] = field(default_factory=lambda: defaultdict(list))
    write_offs: list[WriteOff] = field(default_factory=list)  # As approved, whether billed yet or not.

    @property
    def links(self) -> list[Link]:
        return [link for bill in self.bills for link in bill.links]

    def allocation(
        self,
        day: date = date.max,
        *,
        adding: BillOnFile | None = None,
        returned_by: date | None = None,
        overpaid: Iterable[Overpaid] | None = None,
        write_offs: Iterable[WriteOff] | None = None,
    ) -> Allocation:
        """Return the allocation at the end of the day. `adding` is a bill being made, after all the others.

        A bill run passes the `overpaid` money and the `write_offs` that are due. Otherwise they are as billed.
        """
        bills = [bill for bill in self.bills if bill.bill_date <= day]
        if adding:
            bills = [*(bill for bill in self.bills if bill.bill_date < adding.bill_date), adding]
        links = [link for bill in bills for link in bill.links]
        if overpaid is None:
            overpaid = (Overpaid.of(link) for link in links if link.effect == Effect.OVERPAID)
        if write_offs is None:
            write_offs = self._write_offs_billed(links)
        money = _held_back(self._money(day, returned_by or day), overpaid) + _applied(links)
        return Allocation(self._debts(bills, day), money, write_offs)

    def with_bill(self, invoice: Invoice, lines: Sequence[Line], links: Iterable[Link] | None = None) -> "Standing":
        """Return the standing as it is once that bill is issued."""
        bill = BillOnFile.in_the_making(invoice.bill_date, lines, links)
        issued = replace(bill, id=invoice.pk, sent=invoice.sent, due_date=invoice.due_date, number=invoice.number)
        return replace(self, bills=[*self.bills, issued])

    def eventful_days(self) -> set[date]:
        """Return the days on which something happened. On any other, the allocation is that of the day before."""
        claimed = (day for holds in self.holds.values() for hold in holds for day in (hold.opened, hold.resolved))
        return {*(bill.bill_date for bill in self.bills), *(p.date for p in self.payments), *filter(None, claimed)}

    def _debts(self, bills: list[BillOnFile], day: date) -> Iterator[Debt]:
        """Yield what stands on each bill, once every credit is moved to the bill that it lowers."""
        principal = {
            bill.bill_date: bill.new_charges - bill.sum_of(Effect.WRITTEN_OFF) - bill.sum_of(Effect.APPLIED)
            for bill in bills
        }
        late = dict.fromkeys(principal, ZERO)
        for bill in bills:
            for moving in bill.moving:
                principal[bill.bill_date] -= moving.amount
                destination = late if moving.is_late else principal
                destination[moving.corrects or bill.bill_date] += moving.amount
        credited = {link.source for bill in bills for link in bill.links}
        for bill in bills:
            holds = self.holds[bill.id] if bill.id else []
            held = {hold: hold.held_on(day, is_credited=hold.grant_key in credited) for hold in holds}
            disputed_late = total(amount for hold, amount in held.items() if hold.is_on_late_charges)
            yield Debt(
                bill_date=bill.bill_date,
                due_date=bill.due_date,
                number=bill.number,
                principal=principal[bill.bill_date],
                late=late[bill.bill_date],
                disputed=total(held.values()) - disputed_late,
                disputed_late=disputed_late,
                is_opening=bill.is_opening,
            )

    def _money(self, day: date, returned_by: date) -> list[Money]:
        """Return the payments dated by the day. One that has come back counts as never made."""
        dated = [payment for payment in self.payments if payment.date <= day]
        undone = {payment.reverses_id for payment in self.payments if payment.date <= returned_by}
        return [
            Money(payment.date, payment.amount, payment.pk, self.directions.get(payment.pk, {}))
            for payment in dated
            if payment.pk not in undone and not payment.reverses_id
        ]

    def _write_offs_billed(self, links: Iterable[Link]) -> list[WriteOff]:
        """Return each write-off at the amount that these bills' links have credited for it."""
        billed: dict[str, Decimal] = defaultdict(Decimal)
        for link in links:
            if link.effect == Effect.WRITTEN_OFF:
                billed[link.source] -= link.amount
        return [
            replace(write_off, amount=billed[write_off.key]) for write_off in self.write_offs if billed[write_off.key]
        ]


def _applied(links: Iterable[Link]) -> list[Money]:
    """Return the credits that count as money from a day before the bill that carries them."""
    by_day: dict[date, Decimal] = defaultdict(Decimal)
    for link in links:
        if link.effect == Effect.APPLIED:
            by_day[link.bill] -= link.amount
    return [Money(day, amount) for day, amount in by_day.items() if amount]


def _held_back(money: list[Money], overpaid: Iterable[Overpaid]) -> list[Money]:
    """Return the money, with each amount that earned interest arriving only on the bill that credited it."""
    amounts: dict[tuple[date, date, int], Decimal] = defaultdict(Decimal)
    for each in overpaid:
        amounts[each.until, each.since, each.payment_id] += each.amount
    money = list(money)
    for (until, since, payment_id), amount in sorted(amounts.items()):
        for index, piece in enumerate(money):
            if (piece.payment_id, piece.day) == (payment_id, since) and amount > 0:
                held = min(amount, piece.amount)
                money[index] = replace(piece, amount=piece.amount - held)
                money.append(Money(until, held, payment_id))
                amount -= held
    return money


def standings(accounts: Iterable[Account]) -> dict[int, Standing]:
    """Return each account's standing by its id, in a fixed number of queries."""
    by_account = {account.pk: Standing() for account in accounts}
    _read_bills(by_account)
    for hold in Hold.objects.filter(invoice__account__in=by_account).select_related("invoice"):
        by_account[hold.invoice.account_id].holds[hold.invoice_id].append(hold)
    _read_write_offs(by_account)
    _read_payments(by_account)
    return by_account


def standing_of(account: Account) -> Standing:
    return standings([account])[account.pk]


def _read_bills(by_account: dict[int, Standing]) -> None:
    invoices = Invoice.objects.posted().filter(account__in=by_account).order_by("bill_date")
    bills = {}
    columns = ("pk", "bill_date", "sent", "due_date", "number", "new_charges")
    for account, status, late, *facts in invoices.values_list("account", "status", "late", *columns):
        bill = BillOnFile(*facts)
        if status == Invoice.Status.OPENING:
            bill.is_opening = True
            bill.moving = [Moving(line_key("opening", bill.id), late, None)]
        bills[bill.id] = bill
        by_account[account].bills.append(bill)
    # A bill issued since that query is not in `bills`, and is left for next time.
    links = CreditLink.objects.filter(invoice__in=invoices)
    for invoice, source, charge, kind, day, effect, amount in links.values_list(
        "invoice", "source", "charge", "kind", "bill", "effect", "amount"
    ):
        if invoice in bills:
            link = Link(source=source, charge=charge, kind=Kind(kind), bill=day, effect=Effect(effect), amount=amount)
            bills[invoice].add(link)
    changes = DateChange.objects.filter(invoice__account__in=by_account)
    for invoice, sent, due_date in changes.values_list("invoice", "sent", "due_date"):
        if invoice in bills:
            bills[invoice].sent = sent
            bills[invoice].due_date = due_date


def _read_write_offs(by_account: dict[int, Standing]) -> None:
    approved = Adjustment.objects.filter(
        account__in=by_account, kind=Adjustment.Kind.WRITE_OFF, status=Adjustment.Status.APPROVED
    )
    for account, pk, day, amount, bill_date in approved.values_list(
        "account", "pk", "decided", "amount", "invoice__bill_date"
    ):
        assert day
        write_off = WriteOff(key=line_key("adjustment", pk), day=day, amount=amount, bill_date=bill_date)
        by_account[account].write_offs.append(write_off)


def _read_payments(by_account: dict[int, Standing]) -> None:
    for payment in Payment.objects.filter(account__in=by_account).order_by("date", "pk"):
        by_account[payment.account_id].payments.append(payment)
    directions = PaymentDirection.objects.filter(payment__account__in=by_account)
    for account, payment_id, named in directions.values_list("payment__account", "payment", "bills"):
        bills = {date.fromisoformat(bill_date): Decimal(most) for bill_date, most in named.items()}
        by_account[account].directions[payment_id] = bills
