"""A charge's whole story, for the page of any line that has a part in it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.charge_changes import calls_charge, charge_of, is_a_charge, part_of, service_credited_by
from billing.ledger.charge_history import Effect, Link
from billing.ledger.credit_records import CreditRecords
from billing.ledger.models import Invoice, InvoiceLine
from billing.ledger.receivables import standing_of
from billing.rating.circuit_lines import CIRCUIT_SUBJECTS, service_of
from billing.rating.lines import Kind, Line
from billing.runs.credit_lines import source_of
from common.admin.links import link_to
from common.blocks import Block, Figure, Grid, total_row
from common.money import dollars, total

COLUMNS = ["Bill", "Dated", "What happened", Figure("Amount")]


def story_blocks(row: InvoiceLine) -> Iterator[Block]:
    """Yield the story of each charge that the line bills, corrects or lowers, as the issued bills tell it."""
    account = row.invoice.account
    stories = _Stories(CreditRecords(account, standing_of(account)))
    for charge in stories.charges_touched_by(row.as_line(), row.invoice.bill_date):
        yield stories.of(charge)


def stories_under(account: Account, key: str) -> Iterator[Block]:
    """Yield the story of the charge with this identity, or of each charge that the credit with this key lowers."""
    stories = _Stories(CreditRecords(account, standing_of(account)))
    for charge in stories.charges_lowered_by(key) or [key]:
        yield stories.of(charge)


class _Stories:
    def __init__(self, records: CreditRecords) -> None:
        self.records = records
        self.bills = {bill.bill_date: bill for bill in records.standing.bills}
        self.changes = records.changes(records.lines, records.late_shares)
        self.first_lines: dict[str, Line] = {}
        for bill_date in sorted(records.lines):
            for line in records.lines[bill_date]:
                self.first_lines.setdefault(line.key if line.office else charge_of(line), line)

    def charges_touched_by(self, line: Line, bill_date: date) -> list[str]:
        if line.office and not line.is_estimate:
            shares = (each for each in self.records.late_shares if (each.bill, each.part) == (bill_date, part_of(line)))
            return [charge_of(line), *(calls_charge(share.part, share.first_billed) for share in shares)]
        if is_a_charge(line):
            return [charge_of(line)]
        return self.charges_lowered_by(line.key)

    def charges_lowered_by(self, key: str) -> list[str]:
        if key in self.first_lines and (service := service_credited_by(self.first_lines[key], self.first_lines)):
            return [service]
        source = source_of(key)
        links = [link for link in self.records.standing.links if link.source == source]
        written_off = {link.bill for link in links if link.effect == Effect.WRITTEN_OFF}
        charges = [link.charge for link in links if link.charge and link.effect != Effect.OVERPAID]
        charges += [each.charge for each in self.changes if each.effect == Effect.BILLED and each.bill in written_off]
        return list(dict.fromkeys(charges))

    def of(self, charge: str) -> Grid:
        amounts: dict[tuple[date, str], Decimal] = defaultdict(Decimal)
        for bill_date, what, amount in self._events(charge):
            amounts[bill_date, what] += amount
        events = sorted(amounts.items(), key=lambda event: event[0][0])
        rows = [[self._link(day), day, what, dollars(amount)] for (day, what), amount in events if amount]
        if not rows:
            return Grid("", COLUMNS, [])
        stands = total_row("", "", "What stands", dollars(total(amounts.values())))
        return Grid(f"The story of {self._name(charge)}", COLUMNS, [*rows, stands, *self._write_offs(charge)])

    def _events(self, charge: str) -> Iterator[tuple[date, str, Decimal]]:
        """Yield the date of each bill that changed the charge, what it did, and by how much."""
        for change in self.changes:
            if change.charge == charge:
                yield change.bill, change.effect.label, change.amount
        is_tax = charge.startswith("tax|")
        if is_tax and charge in self.first_lines:
            yield date.fromisoformat(charge.rpartition("|")[2]), Effect.BILLED.label, self.first_lines[charge].amount
        for bill in self.bills.values():
            for link in bill.links:
                if link.charge == charge and link.source != charge:
                    yield bill.bill_date, self._concession(link), link.amount
                elif link.charge == charge and is_tax:
                    yield bill.bill_date, "Followed its charges", link.amount

    def _concession(self, link: Link) -> str:
        name = self.first_lines[link.source].description
        if link.effect == Effect.EARLIER_RULE:
            return f"{link.effect.label}. {name}"
        return f"Conceded. {name}" if link.amount < 0 else f"Not credited twice. {name}"

    def _write_offs(self, charge: str) -> Iterable[list[object]]:
        """Yield what is written off of the bills that carry the charge. A write-off, like a payment, is for a bill."""
        carried_on = {change.bill for change in self.changes if change.charge == charge and change.amount > 0}
        for bill in self.bills.values():
            for link in bill.links:
                if link.effect == Effect.WRITTEN_OFF and link.bill in carried_on and link.amount:
                    what = "Written off" if link.amount < 0 else "No longer written off"
                    whole_bill = f"{what}, of all that was unpaid on {self.bills[link.bill].number}"
                    yield [self._link(bill.bill_date), bill.bill_date, whole_bill, dollars(link.amount)]

    def _name(self, charge: str) -> str:
        subject, *parts = charge.split("|")
        if subject == Kind.USAGE:
            late = f" that were first billed on {parts[1]}" if len(parts) > 1 else ""
            return f"all the calls of the period from {parts[0]}{late}"
        if subject == "estimate":
            return f"the estimates for the period from {parts[0]}"
        if charge not in self.first_lines:
            return "the balance brought forward"
        line = self.first_lines[charge]
        if line.subject in CIRCUIT_SUBJECTS:
            days = f"from {line.first_day}" if line.first_day else "for the rest of its minimum period"
            return f"all of circuit {service_of(line)}, {days}"
        return f"{line.description}, from {line.first_day}" if subject == "service" else line.description

    def _link(self, bill_date: date) -> object:
        bill = self.bills[bill_date]
        return link_to(Invoice(pk=bill.id), bill.number)
