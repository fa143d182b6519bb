"""Putting a bill's lines together, in the order in which they depend on each other."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache, cached_property

from django.db.models import F

from billing.accounts.cycles import Cycle
from billing.ledger import extensions, grants
from billing.ledger.late_charges import late_key, late_lines
from billing.ledger.models import InvoiceLine, LateWaiver
from billing.ledger.overpayments import interest_due
from billing.ledger.receivables import BillOnFile, Standing
from billing.rating.flat_charge_shares import apportion
from billing.rating.jurisdiction import describe
from billing.rating.lines import Kind, Line, difference
from billing.runs import other_charges
from billing.runs.back_billing import is_too_old
from billing.runs.billed import BilledLines, Step
from billing.runs.facts import RatingFacts
from common.money import ZERO

MOST_ROUNDS = 10


@dataclass(frozen=True)
class Barred:
    """An undercharge that is too old to bill."""

    key: str
    period_start: date
    description: str
    amount: Decimal


class Assembly:
    """Adds everything else to a bill's usage lines."""

    def __init__(self, facts: RatingFacts, cycle: Cycle, standing: Standing, usage: list[Line]) -> None:
        self.account, self.facts, self.cycle, self.standing = facts.account, facts, cycle, standing
        self.terms = self.account.tariff.terms_on(cycle.bill_date)
        self.cycles = [Cycle(*row) for row in self.account.billed_periods.values_list("start", "end", "bill_date")]
        self.cycles.append(cycle)
        self.issued_lines = InvoiceLine.objects.filter(invoice__in=self.account.invoices.issued())
        self.billed = BilledLines(self.issued_lines)
        self.grants = sorted(
            (h for holds in standing.holds.values() for h in holds if h.granted and h.is_decided_by(cycle.end)),
            key=lambda hold: (hold.resolved, hold.pk),
        )
        self.barred: list[Barred] = []
        self.lines = list(usage)
        self.lines += self._charges_and_credits()
        self.lines += self._offsets()
        self.lines += self._overpayment_interest()
        self.lines += other_charges.tax_lines(self.account, cycle, self.lines)
        self.lines += self._late_charges()
        self.lines += self._offsets()  # Again, for late charges that were both granted and taken back.
        self.lines.sort(key=lambda line: list(Kind).index(line.kind))

    def _charges_and_credits(self) -> Iterator[Line]:
        account, cut_off = self.account, self.cycle.end
        due = [
            *other_charges.service_lines(account, self.cycles),
            *other_charges.one_time_lines(account, self.cycles, self.standing.payments),
            *other_charges.adjustment_lines(account, cut_off),
            *(grants.grant_line(hold, self.terms.disputes.section) for hold in self.grants),
            *(line for source in extensions.credit_sources for line in source(account, cut_off)),
        ]
        due, billed = self.billed.unsettled(Step.CHARGES_AND_CREDITS, due)
        shares = {line.key: line.working for line in billed if "piu" in line.working}
        bill_dates = {cycle.start: cycle.bill_date for cycle in self.cycles}
        for line in difference(due, billed):
            belongs_to = bill_dates.get(line.period_start or date.max, self.cycle.bill_date)
            if line.amount > 0 and is_too_old(account.tariff, belongs_to, bill_date=self.cycle.bill_date):
                self.barred.append(Barred(line.key, line.period_start or belongs_to, line.description, line.amount))
            elif line.book:
                yield line
            elif earlier := shares.get(line.key):
                yield from apportion(line, piu=Decimal(earlier["piu"]), origin=earlier["piu_origin"])
            else:
                yield from self._apportioned(line)

    def _apportioned(self, line: Line) -> Iterator[Line]:
        in_force = self.facts.factors_for(start=self.cycle.start, bill_date=self.cycle.bill_date)
        found = [
            f for kind in self.terms.apportioning.sources for f in in_force if f.kind == kind and not f.trunk_group
        ]
        return apportion(line, piu=found[0].percent if found else ZERO, origin=describe(found[0]) if found else "")

    def _offsets(self) -> list[Line]:
        if not self.grants:
            return []
        true_ups = self._earlier_true_ups + [(self.cycle.end, line) for line in self.lines if line.is_true_up]
        corrections = [(day, line) for day, line in true_ups if line.element != grants.OFFSET]
        scopes = self._scopes_of_granted_bills if corrections else {}
        due = grants.offset_lines(self.grants, corrections, scopes, self.terms.disputes.section)
        on_this_bill = [line for line in self.lines if line.element == grants.OFFSET]
        return difference(due, self.billed.all_of(Step.OFFSETS) + on_this_bill)

    @cached_property
    def _earlier_true_ups(self) -> list[tuple[date, Line]]:
        since = self.issued_lines.filter(is_true_up=True, invoice__cut_off__gte=min(h.opened for h in self.grants))
        return [(line.cut_off, line.as_line()) for line in since.annotate(cut_off=F("invoice__cut_off"))]

    @cached_property
    def _scopes_of_granted_bills(self) -> dict[int, set[str]]:
        scopes = defaultdict(set)
        for line in self.issued_lines.filter(invoice__in=[hold.invoice_id for hold in self.grants]):
            scopes[line.invoice_id].add(grants.scope_of(line.as_line()))
        return scopes

    def _overpayment_interest(self) -> list[Line]:
        due = interest_due(
            self.standing,
            BillOnFile.in_the_making(self.cycle.bill_date, self.lines),
            cut_off=self.cycle.end,
            terms_on=self.account.tariff.terms_on,
            deposit_percent=cache(lambda: max((rate(self.account) for rate in extensions.deposit_rates), default=ZERO)),
        )
        return difference(*self.billed.unsettled(Step.INTEREST, due))

    def _late_charges(self) -> list[Line]:
        """Taking back a late charge that was paid frees money, which can lower another. So repeat until settled."""
        waivers = LateWaiver.objects.filter(invoice__account=self.account).values_list("invoice__bill_date", "mark")
        waived = {late_key(*waiver) for waiver in waivers}
        terms_on, opened, lines = self.account.tariff.terms_on, self.account.opened, list[Line]()
        for _ in range(MOST_ROUNDS):
            this_bill = BillOnFile.in_the_making(self.cycle.bill_date, self.lines + lines)
            allocation = self.standing.allocation(self.cycle.end, adding=this_bill)
            due = late_lines(allocation, cut_off=self.cycle.end, terms_on=terms_on, waived=waived, opened=opened)
            before, lines = lines, [n for n in difference(*self.billed.unsettled(Step.LATE_CHARGES, due)) if n.amount]
            if lines == before or all(line.amount > 0 for line in lines):
                break
        return lines

    def with_tariff(self) -> list[Line]:
        """The lines, with each section given the tariff that it is in."""
        code = self.account.tariff.code
        return [replace(line, tariff=code) if line.section and not line.tariff else line for line in self.lines]
