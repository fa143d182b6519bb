"""Proving an account's credits: that their links are those that are due, and that they keep the laws."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from billing.accounts.models import Account
from billing.ledger.charge_changes import charges_tax, is_a_charge, taxes_in
from billing.ledger.charge_history import TAXED, Effect, Link, new_links
from billing.ledger.credit_records import CreditRecords
from billing.ledger.receivables import BillOnFile, standing_of
from billing.ledger.settlement import tax_on
from billing.rating.lines import Kind
from billing.runs.credit_lines import SETTLED, source_of
from billing.runs.earlier_books import concessions_credited
from billing.runs.models import EarlierBooks, RuleDifference
from common.money import ZERO, dollars, total


def credit_faults(account: Account) -> Iterator[str]:
    """Yield a sentence for each way in which the account's credits break a law of `docs/corrections.md`."""
    records = CreditRecords(account, standing_of(account))
    if not records.lines:
        return
    earlier = EarlierBooks.objects.filter(account=account).first()
    if earlier and not earlier.is_linked:
        yield f"{account}: its credits from an earlier version have no links yet. Run `setup`."
        return
    upgraded_after = earlier.last_bill_date if earlier else date.min
    for bill in records.standing.bills:
        yield from _unlinked_lines(records, bill, has_todays_taxes=bill.bill_date > upgraded_after)
    yield from _links_not_due(records)
    yield from _credits_beyond_their_charge(records)
    yield from _taxes_left_behind(records)
    yield from _one_sided_taxes_astray(records)
    # Until every difference from an upgrade is approved, a bill may leave a write-off as the earlier version did.
    differences = list(account.rule_differences.all())
    if all(each.status == RuleDifference.Status.APPROVED for each in differences):
        approved_on = [each.decided for each in differences if each.decided]
        yield from _write_offs_beyond_the_debt(records, after=max([upgraded_after, *approved_on]))


def _unlinked_lines(records: CreditRecords, bill: BillOnFile, *, has_todays_taxes: bool) -> Iterator[str]:
    """Each concession, write-off, late charge and tax taken back must come to what its links do."""
    linked: dict[str, Decimal] = defaultdict(Decimal)
    for link in bill.links:
        if link.effect != Effect.OVERPAID:
            linked[link.source] += link.amount
    printed: dict[str, Decimal] = defaultdict(Decimal)
    for line in records.lines.get(bill.bill_date, ()):
        source = source_of(line.key)
        is_tax_taken_back = line.kind == Kind.TAXES and not charges_tax(line, bill.bill_date)
        is_concession = line.subject in ("grant", "offset") or (line.subject == "adjustment" and source in linked)
        if is_concession or is_tax_taken_back or (line.kind == Kind.LATE and is_a_charge(line)):
            printed[source] += line.amount
    subjects = ("grant|", "adjustment|", "late|", *(["tax|"] if has_todays_taxes else []))
    debits = {line.key for line in records.lines.get(bill.bill_date, ()) if line.kind == Kind.ONE_TIME}
    for source in sorted(printed.keys() | linked.keys()):
        if source.startswith(subjects) and source not in debits and printed[source] != linked[source]:
            yield f"{bill.number}: {source} is {printed[source]:.2f}, but its links come to {linked[source]:.2f}"


def _links_not_due(records: CreditRecords) -> Iterator[str]:
    """The stored links must be those that the issued lines and the concessions give when they are settled again."""
    due = records.settle_as_of(date.max, concessions_credited(records, through=date.max)).links
    stored = (link for link in records.standing.links if link.effect in SETTLED and link.effect != Effect.EARLIER_RULE)
    for link in new_links(due, stored):
        yield (
            f"{records.account}: what is {link.effect.label.lower()} of {link.charge} on the bill of {link.bill} "
            f"is out by {dollars(abs(link.amount))}"
        )


def _credits_beyond_their_charge(records: CreditRecords) -> Iterator[str]:
    """All credits against a charge together never exceed it."""
    left: dict[str, Decimal] = defaultdict(Decimal)
    for change in records.changes(records.lines, records.late_shares):
        left[change.charge] += change.amount
    conceded: dict[str, Decimal] = defaultdict(Decimal)
    for link in records.standing.links:
        if link.effect == Effect.CONCEDED and link.kind != Kind.TAXES:
            conceded[link.charge] -= link.amount
    for charge, amount in conceded.items():
        if amount > max(left[charge], ZERO):
            yield f"{records.account}: {dollars(amount)} of {charge} is conceded, out of {dollars(left[charge])}"


def _taxes_left_behind(records: CreditRecords) -> Iterator[str]:
    """What stands of each tax must be its percent of what stands of the charges that it was on."""
    with_tax = {each.key for each in concessions_credited(records, through=date.max) if each.includes_tax}
    on_earlier_bills = (link for bill in records.standing.bills for link in bill.links if link.bill != bill.bill_date)
    credits = [link for link in on_earlier_bills if _takes_tax_back(link) and link.source not in with_tax]
    for tax in taxes_in(records.lines):
        if tax.jurisdiction:
            continue
        [bill] = (bill for bill in records.standing.bills if bill.bill_date == tax.bill)
        on_the_bill = total(line.amount for line in records.lines[tax.bill] if line.kind in TAXED and is_a_charge(line))
        for_earlier_bills = total(
            link.amount for link in bill.links if link.bill != tax.bill and _is_on_a_taxed_line(link)
        )
        base = on_the_bill - for_earlier_bills
        lowered = total(link.amount for link in credits if link.bill == tax.bill and link.kind in TAXED)
        taken_back = -total(link.amount for link in credits if link.source == tax.key)
        due_back = tax_on(base, tax.share) - tax_on(base + lowered, tax.share)
        if taken_back != due_back:
            yield f"{bill.number}: {dollars(due_back)} of {tax.key} is due back, but {dollars(taken_back)} came back"


def _one_sided_taxes_astray(records: CreditRecords) -> Iterator[str]:
    """The lines of a tax on one jurisdiction must come to its percent of what stands of that jurisdiction's charges."""
    taxes = [tax for tax in taxes_in(records.lines) if tax.jurisdiction]
    if not taxes:
        return
    settlement = records.settle_as_of(date.max, concessions_credited(records, through=date.max))
    for tax in taxes:
        due = tax_on(settlement.still_taxed[tax.key], tax.share)
        billed = total(line.amount for line in records.lines_of(tax.key))
        if billed != due:
            yield f"{records.account}: {tax.key} should come to {dollars(due)}, but its lines give {dollars(billed)}"


def _takes_tax_back(link: Link) -> bool:
    return link.effect in (Effect.CORRECTED, Effect.CONCEDED, Effect.UNSERVED)


def _is_on_a_taxed_line(link: Link) -> bool:
    return link.kind in TAXED and link.effect in (Effect.CORRECTED, Effect.UNSERVED)


def _write_offs_beyond_the_debt(records: CreditRecords, *, after: date) -> Iterator[str]:
    """A write-off covers no more than was approved, and no bill leaves money owed to the customer while one stands."""
    approved = {write_off.key: write_off.amount for write_off in records.standing.write_offs}
    invoices = records.account.invoices.issued()
    balances = dict(invoices.values_list("pk", "balance_due"))
    written_off: dict[str, Decimal] = defaultdict(Decimal)
    for bill in records.standing.bills:
        for link in bill.links:
            if link.effect == Effect.WRITTEN_OFF:
                written_off[link.source] -= link.amount
        standing = total(written_off.values())
        if bill.bill_date > after and standing and balances.get(bill.id or 0, ZERO) < 0:
            yield f"{bill.number}: it leaves money owed to the customer, while {dollars(standing)} is written off"
    for key, amount in written_off.items():
        if not 0 <= amount <= approved.get(key, ZERO):
            yield f"{records.account}: {dollars(amount)} is written off by {key}, which is not what was approved"
