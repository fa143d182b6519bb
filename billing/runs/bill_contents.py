"""Working out an account's next bill. Nothing here writes to the database."""

import hashlib
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account, BilledPeriod
from billing.ledger import extensions
from billing.ledger.charge_history import Link
from billing.ledger.models import Invoice, Payment
from billing.ledger.receivables import BillOnFile, Standing, standing_of
from billing.rating.lines import Kind, Line, line_key
from billing.runs.bill_lines import Assembly, Barred
from billing.runs.facts import RatingFacts, latest_batch
from billing.runs.rule_differences import Unapproved
from billing.runs.usage_charges import Rated, rate_usage
from common.errors import Refusal
from common.money import total


@dataclass(frozen=True)
class Bill:
    account: Account
    cycle: Cycle
    previous: Invoice | None
    facts: RatingFacts
    usage_through: int
    rated: list[Rated]
    lines: list[Line]
    payments: list[Payment]
    barred: list[Barred]
    standing: Standing = field(default_factory=Standing)
    links: list[Link] = field(default_factory=list)

    @property
    def openings(self) -> list[BillOnFile]:
        """Only a first bill has them."""
        return [] if self.previous else [bill for bill in self.standing.bills if bill.is_opening]

    @property
    def totals(self) -> dict[str, Decimal]:
        kinds = {kind.value: total(line.amount for line in self.lines if line.kind == kind) for kind in Kind}
        previous_balance = self.previous.balance_due if self.previous else total(o.new_charges for o in self.openings)
        new_charges = total(kinds.values())
        payments = total(payment.amount for payment in self.payments)
        return kinds | {
            "previous_balance": previous_balance,
            "payments": payments,
            "new_charges": new_charges,
            "balance_due": previous_balance - payments + new_charges,
        }

    @property
    def digest(self) -> str:
        return hashlib.sha256(
            repr((self.cycle, self.totals, self.lines, self.payments, self.parties)).encode()
        ).hexdigest()

    @property
    def is_needless(self) -> bool:
        """After its final bill, an account is billed only while something changes or is owed."""
        closed, previous = self.account.closed, self.previous
        has_news = self.lines or self.payments or self.barred
        return bool(closed and previous and previous.cut_off >= closed and previous.balance_due <= 0 and not has_news)

    @property
    def parties(self) -> dict[str, Any]:
        account, carrier = self.account, self.account.tariff.issuer
        tariffs = [account.tariff, *(rated.period.interstate_tariff for rated in self.rated)]
        old = [[o.number, str(o.bill_date), str(o.due_date), f"{o.new_charges:.2f}"] for o in self.openings]
        return {
            "carrier": {
                name: getattr(carrier, name) for name in ("name", "ocn", "remittance_address", "email", "phone")
            },
            "customer": {"name": account.customer.name}
            | {name: getattr(account, name) for name in ("ban", "cic", "acna", "address")},
            "tariffs": [
                {"code": tariff.code, "name": tariff.name, "is_made_up": tariff.is_made_up}
                for tariff in dict.fromkeys(tariffs)
            ],
            "is_sample": carrier.is_sample,
            "is_final": bool(account.closed and self.cycle.start <= account.closed <= self.cycle.end),
        } | ({"brought_forward": old} if old else {})


def compose(account: Account, cycle: Cycle, previous: Invoice | None, *, today: date | None = None) -> Bill:
    """Return the bill for a cycle. `today` is the day of issue, to which the back-billing limit is measured."""
    facts = RatingFacts(account)
    through = latest_batch()
    standing = standing_of(account)
    if old := next((bill for bill in standing.bills if bill.is_opening and bill.bill_date >= cycle.bill_date), None):
        raise Refusal(
            f"Opening balance {old.number} is dated {old.bill_date}, which is not before this first bill. "
            "Correct it, or the account's opening day or bill day."
        )
    period = BilledPeriod(
        account=account,
        start=cycle.start,
        end=cycle.end,
        bill_date=cycle.bill_date,
        interstate_tariff=account.interstate_tariff,
        pvu_applies=account.pvu_applies,
        is_at_highest_rate=any(orders(account, cycle.start) for orders in extensions.highest_rate_orders),
    )
    unapproved = Unapproved(account)
    rated = rate_usage(facts, period, previous, through=through, today=today)
    rated = [each for each in rated if not unapproved.has_usage(each)]
    assembly = Assembly(
        facts,
        cycle,
        standing,
        [line for each in rated for line in each.lines],
        late_shares=[share for each in rated for share in each.late_shares],
        today=today,
        waiting=unapproved.among,
    )
    payments = list(account.payments.filter(billed=None, date__lte=cycle.end).order_by("date", "pk"))
    barred = assembly.barred + [
        Barred(line_key("usage", each.period.start), each.period.start, f"Usage of {each.period}", each.barred)
        for each in rated
        if each.barred
    ]
    listed = set(account.undercharges.values_list("key", "amount")) if barred else set()
    news = [each for each in barred if (each.key, each.amount) not in listed]
    return Bill(
        account=account,
        cycle=cycle,
        previous=previous,
        facts=facts,
        usage_through=through,
        rated=rated,
        lines=assembly.with_tariff(),
        payments=payments,
        barred=news,
        standing=standing,
        links=assembly.links,
    )
