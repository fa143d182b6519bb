"""Fetching from the database what `settlement.settle` needs to know about an account."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

from django.db.models.fields.json import KT

from billing.accounts.models import Account
from billing.ledger.adjustments import adjustment_line
from billing.ledger.charge_changes import LateShare, LinesByBill, changes_in, changes_on_side, taxes_in
from billing.ledger.charge_history import Change, Concession, Effect
from billing.ledger.models import Adjustment, Hold, InvoiceLine, LateCalls
from billing.ledger.receivables import Standing
from billing.ledger.settlement import Settlement, settle
from billing.rating.lines import Kind, Line, line_key
from common.money import total
from tariffs.vocabulary import SIDES

# All that is read of an issued line. Its working is large, and only two figures in a circuit's play a part.
FIELDS = (
    *("key", "amount", "quantity", "rate", "element", "description", "section", "is_true_up", "is_estimate"),
    *("period_start", "first_day", "last_day", "office", "direction", "traffic", "jurisdiction"),
)


class CreditRecords:
    """One account's charges and concessions. Its lines are read only when a credit needs them, and then once."""

    def __init__(self, account: Account, standing: Standing) -> None:
        self.account = account
        self.standing = standing

    @cached_property
    def lines(self) -> dict[date, list[Line]]:
        """Every issued line, by its bill's date."""
        bill_dates = {bill.id: bill.bill_date for bill in self.standing.bills}
        rows = InvoiceLine.objects.filter(invoice__in=self.account.invoices.issued())
        of_circuits = rows.filter(office="", key__startswith="circuit")
        figures = of_circuits.values_list("pk", KT("working__months"), KT("working__monthly"))
        workings = {pk: {"months": months, "monthly": monthly} for pk, months, monthly in figures}
        lines = defaultdict(list)
        for row in rows.values("pk", "invoice", "kind", *FIELDS):
            invoice = row.pop("invoice")
            working = workings.get(row.pop("pk"), {})
            if invoice in bill_dates:
                lines[bill_dates[invoice]].append(Line(**row | {"kind": Kind(row["kind"]), "working": working}))
        return dict(lines)

    def lines_of(self, key: str) -> list[Line]:
        """Return the issued lines that have this key, on whatever bills."""
        return [line for lines in self.lines.values() for line in lines if line.key == key]

    @cached_property
    def late_shares(self) -> list[LateShare]:
        return late_shares_of(self.account)

    def changes(self, bills: LinesByBill, late_shares: Iterable[LateShare]) -> list[Change]:
        """Return what those bills did to each charge, with what was brought forward from another system."""
        return [*self._brought_forward(), *changes_in(bills, late_shares)]

    def settle(
        self,
        bills: LinesByBill,
        late_shares: Iterable[LateShare],
        concessions: list[Concession],
        *,
        by_side: bool = False,
    ) -> Settlement:
        """Return the settlement of those bills. It has each side's figures if asked, or if a tax needs them."""
        shares = list(late_shares)
        taxes = taxes_in(bills)
        sides = SIDES if by_side or any(tax.jurisdiction for tax in taxes) else ()
        changes_by_side = {str(side): changes_on_side(side, bills, shares) for side in sides}
        return settle(self.changes(bills, shares), concessions, taxes, changes_by_side=changes_by_side)

    def settle_as_of(self, bill_date: date, concessions: list[Concession]) -> Settlement:
        """Return the settlement of the issued bills up to that one."""
        bills = {day: lines for day, lines in self.lines.items() if day <= bill_date}
        return self.settle(bills, (share for share in self.late_shares if share.bill <= bill_date), concessions)

    def concessions(self, grants: Iterable[Hold], adjustments: Iterable[Adjustment]) -> list[Concession]:
        """Return the grants, and the credit adjustments that name a bill, as concessions."""
        credits = [each for each in adjustments if each.kind == Adjustment.Kind.CREDIT]
        return [*map(self._granted, grants), *_adjusted(credits)]

    def _granted(self, hold: Hold) -> Concession:
        assert hold.resolved
        claimed = hold.first_claimed or hold.opened
        seen = (bill for bill in self.standing.bills if max(bill.bill_date, bill.sent) < claimed)
        return Concession(
            key=hold.grant_key,
            bill=hold.invoice.bill_date,
            amount=hold.granted,
            decided=hold.resolved,
            parts=tuple(hold.scopes),
            kind=Kind(hold.kind) if hold.kind else None,
            includes_tax=any(scope.startswith("tax|") for scope in hold.scopes),
            last_bill_seen=max((bill.bill_date for bill in seen), default=date.min),
            jurisdiction=hold.jurisdiction,
        )

    def _brought_forward(self) -> Iterator[Change]:
        """Yield each opening balance as a charge, and its late charges as another. Neither has a tax to take back."""
        for bill in self.standing.bills:
            if bill.is_opening:
                late = total(moving.amount for moving in bill.moving)
                for kind, key, amount in (
                    (Kind.ONE_TIME, line_key("opening", bill.id), bill.new_charges - late),
                    (Kind.LATE, line_key("late", "opening", bill.id), late),
                ):
                    yield Change(
                        bill=bill.bill_date, charge=key, kind=kind, part=key, effect=Effect.BILLED, amount=amount
                    )


def late_shares_of(account: Account) -> list[LateShare]:
    rows = LateCalls.objects.filter(invoice__account=account)
    columns = ("invoice__bill_date", "first_billed", "part", "amount", "interstate")
    return [
        LateShare(bill=bill, first_billed=first_billed, part=part, amount=amount, interstate=interstate)
        for bill, first_billed, part, amount, interstate in rows.values_list(*columns)
    ]


def _adjusted(credits: Iterable[Adjustment]) -> Iterator[Concession]:
    """An adjustment's amount is all that the customer gets, so it includes any tax."""
    for credit in credits:
        if credit.invoice and credit.decided:
            yield Concession(
                key=adjustment_line(credit).key,
                bill=credit.invoice.bill_date,
                amount=credit.amount,
                decided=credit.decided,
                includes_tax=True,
            )
