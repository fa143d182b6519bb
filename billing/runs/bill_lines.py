"""Putting a bill's lines together, in the order in which they depend on each other."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cache, cached_property

from billing.accounts.cycles import Cycle
from billing.ledger import extensions
from billing.ledger.adjustments import adjustment_line
from billing.ledger.allocation import Allocation
from billing.ledger.charge_changes import LateShare, charge_of
from billing.ledger.charge_history import Effect, Link, applied_links, new_links
from billing.ledger.credit_records import CreditRecords
from billing.ledger.late_charges import late_key, late_lines
from billing.ledger.models import InvoiceLine, LateWaiver
from billing.ledger.overpayments import interest_lines, overpayments
from billing.ledger.receivables import BillOnFile, Overpaid, Standing
from billing.rating.circuit_lines import CIRCUIT_SUBJECTS
from billing.rating.lines import Kind, Line, difference
from billing.runs import other_charges
from billing.runs.back_billing import is_too_old
from billing.runs.billed import BilledLines, Step
from billing.runs.credit_lines import Credited, CreditLines, is_settled_here
from billing.runs.facility_pius import FacilityPius
from billing.runs.facts import RatingFacts
from billing.runs.flat_shares import apportioned
from common.money import ZERO, total

MOST_ROUNDS = 10

# Given some lines, returns those that must be left off the bill.
Waiting = Callable[[Sequence[Line]], list[Line]]


@dataclass(frozen=True)
class Barred:
    """An undercharge that is too old to bill."""

    key: str
    period_start: date
    description: str
    amount: Decimal


class Assembly:
    """Adds everything else to a bill's usage lines. `lines` and `links` are the result.

    Charges and corrections come first. Concessions and tax follow from those, interest and late charges from what then
    stands on each bill, and write-offs from what is left unpaid.
    """

    def __init__(
        self,
        facts: RatingFacts,
        cycle: Cycle,
        standing: Standing,
        usage: list[Line],
        *,
        late_shares: Sequence[LateShare] = (),
        today: date | None = None,
        waiting: Waiting = lambda _: [],
    ) -> None:
        self.account = facts.account
        self.facts = facts
        self.cycle = cycle
        self.standing = standing
        self.late_shares = late_shares
        self.waiting = waiting
        self.issued_on = max(cycle.bill_date, today or date.min)
        self.terms = self.account.tariff.terms_on(cycle.bill_date)
        self.cycles = [Cycle(*row) for row in self.account.billed_periods.values_list("start", "end", "bill_date")]
        if not self.cycles or self.cycles[-1].end < cycle.end:
            self.cycles.append(cycle)
        self.adjustments = other_charges.approved_adjustments(self.account, cycle.end)
        self.grants = [
            hold
            for holds in standing.holds.values()
            for hold in holds
            if hold.granted and hold.is_decided_by(cycle.end)
        ]
        settled = list(filter(is_settled_here, self.adjustments))
        self.issued_lines = InvoiceLine.objects.filter(invoice__in=self.account.invoices.issued())
        self.billed = BilledLines(self.issued_lines, {adjustment_line(each).key for each in settled})
        self.credits = CreditLines(
            CreditRecords(self.account, standing), cycle, grants=self.grants, adjustments=settled
        )
        self.barred: list[Barred] = []

        plain = self._billable_credits(self._charges_and_plain_credits())
        self.applied = plain.links
        bill = self._with_what_follows([*usage, *plain.lines])
        self.links = bill.links
        self.lines = [_naming_its_bill(line, bill.links) for line in bill.lines]
        self.lines.sort(key=lambda line: list(Kind).index(line.kind))

    def with_tariff(self) -> list[Line]:
        """Return the lines, with each section given the tariff that it is in."""
        code = self.account.tariff.code
        return [replace(line, tariff=code) if line.section and not line.tariff else line for line in self.lines]

    def _charges_and_plain_credits(self) -> Credited:
        """Return what is due less what was billed, for all but usage that depends on no other line."""
        account = self.account
        pius = FacilityPius(self.facts)
        due = [
            *other_charges.service_lines(account, self.cycles, pius=pius),
            *other_charges.one_time_lines(account, self.cycles, self.standing.payments, pius=pius),
            *(adjustment_line(each) for each in self.adjustments if not is_settled_here(each)),
            *(line for source in extensions.credit_sources for line in source(account, self.cycle.end)),
        ]
        applied_before = (link for link in self.standing.links if link.effect == Effect.APPLIED)
        links = new_links(applied_links(due), applied_before)
        unsettled, billed = self.billed.unsettled(Step.CHARGES_AND_CREDITS, due)
        changes, self.barred = self._within_the_limit(difference(unsettled, billed))
        return Credited(apportioned(changes, due=due, billed=billed, pius=pius, cycle=self.cycle), links)

    def _with_what_follows(self, charges: list[Line]) -> Credited:
        """Return the whole bill.

        Taking back a late charge that was paid frees money, which can lower another or leave more of a grant to
        credit. So the steps are repeated until the late charges settle.
        """
        late: list[Line] = []
        for _ in range(MOST_ROUNDS):
            bill, allocation = self._given(charges + late)
            late_before = late
            late, barred = self._late_charges(allocation)
            if late == late_before:
                break
            if not late_before and not allocation.write_offs and not any(line.is_true_up for line in late):
                bill, allocation = self._given(charges + late)  # New late charges change nothing before the cut-off.
                break
        else:
            bill, allocation = self._given(charges + late)
        self.barred += barred
        return bill + self._billable_credits(self.credits.write_offs(allocation))

    def _given(self, lines: list[Line]) -> tuple[Credited, Allocation]:
        """Return these lines with their concessions, taxes and interest, and the allocation that would result."""
        bill = Credited(lines, self.applied) + self._billable_credits(self.credits.following(lines, self.late_shares))
        terms_on = self.account.tariff.terms_on
        overpaid = overpayments(self.standing, self._on_file(bill), cut_off=self.cycle.end, terms_on=terms_on)
        bill += self._interest(overpaid)
        write_offs = [write_off for write_off in self.standing.write_offs if write_off.day <= self.cycle.end]
        allocation = self.standing.allocation(
            self.cycle.end, adding=self._on_file(bill), overpaid=overpaid, write_offs=write_offs
        )
        return bill, allocation

    def _on_file(self, bill: Credited) -> BillOnFile:
        return BillOnFile.in_the_making(self.cycle.bill_date, bill.lines, bill.links)

    def _interest(self, overpaid: list[Overpaid]) -> Credited:
        terms_on = self.account.tariff.terms_on
        due = interest_lines(overpaid, self.standing, terms_on=terms_on, deposit_percent=self._deposit_percent)
        stored = (link for link in self.standing.links if link.effect == Effect.OVERPAID)
        lines = self._billable(difference(*self.billed.unsettled(Step.INTEREST, due)))
        return Credited(lines, new_links((each.as_link() for each in overpaid), stored))

    @cached_property
    def _deposit_percent(self) -> Callable[[], Decimal]:
        return cache(lambda: max((rate(self.account) for rate in extensions.deposit_rates), default=ZERO))

    def _late_charges(self, allocation: Allocation) -> tuple[list[Line], list[Barred]]:
        due = late_lines(
            allocation,
            cut_off=self.cycle.end,
            terms_on=self.account.tariff.terms_on,
            waived=self._waived,
            opened=self.account.opened,
            earlier_cut_offs=[cycle.end for cycle in self.cycles if cycle.end < self.cycle.end],
        )
        changes = [line for line in difference(*self.billed.unsettled(Step.LATE_CHARGES, due)) if line.amount]
        lines, barred = self._within_the_limit(changes)
        return self._billable(lines), barred

    @cached_property
    def _waived(self) -> set[str]:
        waivers = LateWaiver.objects.filter(invoice__account=self.account).values_list("invoice__bill_date", "mark")
        return {late_key(bill_date, mark) for bill_date, mark in waivers}

    def _within_the_limit(self, lines: Iterable[Line]) -> tuple[list[Line], list[Barred]]:
        """Return the lines that may be billed, and the undercharges that are too old.

        A circuit's lines for one period are netted, since a corrected PIU moves money from some of them to others.
        """
        by_charge = defaultdict(list)
        for line in lines:
            by_charge[charge_of(line)].append(line)
        billable = []
        barred = []
        for charge, its_lines in by_charge.items():
            amount = total(line.amount for line in its_lines)
            cycle = self._first_cycle_for(its_lines[0])
            if cycle and amount > 0 and is_too_old(self.account.tariff, cycle.bill_date, bill_date=self.issued_on):
                description = "; ".join(dict.fromkeys(line.description for line in its_lines))
                barred.append(Barred(charge, cycle.start, description, amount))
            else:
                billable += its_lines
        return billable, barred

    def _first_cycle_for(self, line: Line) -> Cycle | None:
        """Return the cycle that a charge arose in. A line that has no day cannot be too old."""
        day = date.fromisoformat(line.key_parts[2]) if line.subject == "late" else line.period_start
        return next((cycle for cycle in self.cycles if day and day <= cycle.end), None)

    def _billable(self, lines: list[Line]) -> list[Line]:
        waiting = self.waiting(lines)
        return [line for line in lines if line not in waiting]

    def _billable_credits(self, credited: Credited) -> Credited:
        return credited.without(self.waiting(credited.lines))


def _naming_its_bill(line: Line, links: Iterable[Link]) -> Line:
    """Return a corrected charge's line, with the latest bill that it lowers."""
    if line.amount >= 0 or line.kind == Kind.LATE or line.corrects:
        return line
    source = charge_of(line) if line.subject in CIRCUIT_SUBJECTS else line.key
    lowered = (link.bill for link in links if link.source == source and link.moves_debt and link.amount < 0)
    return replace(line, corrects=max(lowered, default=None))
