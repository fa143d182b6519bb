"""What an account's page shows above its form."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from billing.accounts.billed_periods import current_trunk_groups
from billing.accounts.cycles import Cycle
from billing.accounts.models import Account
from billing.ledger.allocation import Allocation
from billing.ledger.receivables import standing_of
from billing.ledger.statements import ageing_grid, open_bills_grid
from billing.notices.actions import restriction
from billing.notices.causes import hold_on
from billing.runs.facts import RatingFacts
from billing.runs.models import HeldBill
from billing.runs.next_bill import last_issued, next_cycle
from common.admin.links import link_to
from common.blocks import Block, Facts, Figure, Grid, Note, SideBySide
from common.money import dollars, plain

RECENT = 6  # The most rows in each table of bills, payments, claims or notices.
EVENTS = 12  # The most rows in the timeline.


class _Event(NamedTuple):
    """A row of the timeline."""

    day: date
    what: object


def blocks(account: Account, today: date) -> Iterator[Block]:
    """Yield the parts of the account's summary, from the top of the page down."""
    yield from _warnings(account, today)
    cycle = next_cycle(account, last_issued(account))
    allocation = standing_of(account).allocation(today)
    yield _key_facts(account, cycle=cycle, allocation=allocation, today=today)
    yield ageing_grid(allocation, today)
    yield open_bills_grid(allocation)
    yield _latest_bills(account)
    yield _latest_payments(account)
    casework = [_latest_claims(account), _latest_notices(account)]
    yield SideBySide([grid for grid in casework if grid.rows])
    yield SideBySide([_trunk_groups(account, cycle), _factors(account, cycle)])
    yield _timeline(account)


def _warnings(account: Account, today: date) -> Iterator[Note]:
    """Yield a note if the account's bill is held, if its service is restricted, and if collection is on hold."""
    for held_bill in HeldBill.objects.filter(account=account):
        yield Note(f"The bill of {held_bill.bill_date} is held. {held_bill.reason}", "error")
    action = restriction(account)
    if action:
        yield Note(f"{action}: {action.reason}", "error")
    hold = hold_on(account, "nonpayment", today)
    if hold:
        yield Note(f"{hold}: {hold.reason}", "warning")


def _key_facts(account: Account, *, cycle: Cycle, allocation: Allocation, today: date) -> Facts:
    """Return the balance, the next bill's dates, and each deposit that we hold."""
    facts: dict[str, object] = {
        "Balance": dollars(allocation.balance),
        "Next bill": f"{cycle.bill_date}, for {cycle.start} to {cycle.end}",
    }
    for deposit in account.deposits.prefetch_related("events"):
        if deposit.status_on(today) == "held":
            facts[str(deposit)] = link_to(deposit, f"{dollars(deposit.remainder)} held")
    return Facts(account.customer.name, facts)


def _latest_bills(account: Account) -> Grid:
    invoices = account.invoices.made_here().prefetch_related("date_changes")[:RECENT]
    rows = [
        [
            link_to(invoice, invoice.number or "Draft"),
            invoice.bill_date,
            invoice.dates.due_date,
            dollars(invoice.new_charges),
            dollars(invoice.balance_due),
        ]
        for invoice in invoices
    ]
    columns = ["Invoice", "Bill date", "Due", Figure("Current charges"), Figure("Balance due")]
    return Grid("Latest bills", columns, rows)


def _latest_payments(account: Account) -> Grid:
    payments = account.payments.all()[:RECENT]
    rows = [[link_to(payment), payment.date, dollars(payment.amount)] for payment in payments]
    return Grid("Latest payments", ["Payment", "Date", Figure("Amount")], rows)


def _latest_claims(account: Account) -> Grid:
    claims = account.claims.all()[:RECENT]
    rows = [[link_to(claim, claim.reference), claim.standing, dollars(claim.amount)] for claim in claims]
    return Grid("Claims", ["Claim", "Status", Figure("Disputed")], rows)


def _latest_notices(account: Account) -> Grid:
    notices = account.notices.all()[:RECENT]
    rows = [
        [link_to(notice, notice.get_cause_display()), notice.get_status_display(), notice.sent] for notice in notices
    ]
    return Grid("Notices", ["Cause", "Status", "Sent"], rows)


def _trunk_groups(account: Account, cycle: Cycle) -> Grid:
    """Return a table of the circuits that carry the account's calls: its own, and those shared with other customers."""
    rows = []
    for group in current_trunk_groups(account, since=cycle.start):
        use = "Dedicated" if group.account_id else "Shared"
        rows.append([link_to(group), group.office, group.get_routing_display(), use])
    return Grid("Trunk groups", ["Trunk group", "Office", "Routing", "Use"], rows, when_empty="None yet.")


def _factors(account: Account, cycle: Cycle) -> Grid:
    """Return a table of the factors that the next bill will use, and of those that start later.

    A factor is a percent that divides the account's minutes, such as the percent that is interstate.
    """
    facts = RatingFacts(account)
    in_force = facts.factors_for(start=cycle.start, bill_date=cycle.bill_date)
    rows = []
    for start, factor in facts.factors:
        is_in_force = factor in in_force
        starts_later = start.bills_from > cycle.bill_date or start.periods_from > cycle.start
        if is_in_force or starts_later:
            applies_to = "The next bill" if is_in_force else start
            rows.append([f"{factor.kind.label} {factor.trunk_group}", f"{plain(factor.percent)}%", applies_to])
    columns = ["Factor", Figure("Percent"), "Applies to"]
    return Grid("Factors in force and coming", columns, rows, when_empty="None, so the tariff's defaults apply.")


def _timeline(account: Account) -> Grid:
    latest_first = sorted(_events(account), key=lambda event: event.day, reverse=True)
    return Grid("Timeline", ["Day", "What"], latest_first[:EVENTS])


def _events(account: Account) -> Iterator[_Event]:
    """Yield what has happened to the account, kind by kind. Long lists are cut to what the timeline could show."""
    yield _Event(account.opened, "Opened")
    for invoice in account.invoices.posted()[:EVENTS]:
        yield _Event(invoice.bill_date, link_to(invoice, f"{invoice.title}, {dollars(invoice.new_charges)}"))
    for payment in account.payments.all()[:EVENTS]:
        yield _Event(payment.date, link_to(payment, f"{payment}, {dollars(payment.amount)}"))
    for claim in account.claims.all()[:EVENTS]:
        yield _Event(claim.received, link_to(claim, f"{claim} received"))
        if claim.resolved:
            yield _Event(claim.resolved, link_to(claim, f"{claim}: {claim.standing.lower()}"))
    for notice in account.notices.all()[:EVENTS]:
        cause = notice.get_cause_display()
        if notice.sent:
            yield _Event(notice.sent, link_to(notice, f"{cause} notice sent"))
        if notice.ended:
            yield _Event(notice.ended, link_to(notice, f"{cause} notice {notice.status}"))
    for action in account.service_actions.all():
        yield _Event(action.day, action.get_kind_display())
    for deposit in account.deposits.all():
        if deposit.received:
            yield _Event(deposit.received, link_to(deposit, f"{deposit} received"))
