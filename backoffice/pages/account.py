"""What an account's page shows above its form."""

from collections.abc import Iterator
from datetime import date

from billing.accounts.billed_periods import current_trunk_groups
from billing.accounts.cycles import Cycle
from billing.accounts.models import Account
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

RECENT, EVENTS = 6, 12


def blocks(account: Account, today: date) -> Iterator[Block]:
    for held in HeldBill.objects.filter(account=account):
        yield Note(f"The bill of {held.bill_date} is held. {held.reason}", "error")
    if action := restriction(account):
        yield Note(f"{action}: {action.reason}", "error")
    if hold := hold_on(account, "nonpayment", today):
        yield Note(f"{hold}: {hold.reason}", "warning")
    cycle = next_cycle(account, last_issued(account))
    allocation = standing_of(account).allocation(today)
    deposits = [each for each in account.deposits.prefetch_related("events") if each.status_on(today) == "held"]
    facts = {
        "Balance": dollars(allocation.balance),
        "Next bill": f"{cycle.bill_date}, for {cycle.start} to {cycle.end}",
        **{str(each): link_to(each, f"{dollars(each.remainder)} held") for each in deposits},
    }
    yield Facts(account.customer.name, facts)
    yield ageing_grid(allocation, today)
    yield open_bills_grid(allocation)
    yield Grid(
        "Latest bills",
        ["Invoice", "Bill date", "Due", Figure("Current charges"), Figure("Balance due")],
        (
            [
                link_to(i, i.number or "Draft"),
                i.bill_date,
                i.dates.due_date,
                dollars(i.new_charges),
                dollars(i.balance_due),
            ]
            for i in account.invoices.made_here().prefetch_related("date_changes")[:RECENT]
        ),
    )
    payments = ([link_to(each), each.date, dollars(each.amount)] for each in account.payments.all()[:RECENT])
    yield Grid("Latest payments", ["Payment", "Date", Figure("Amount")], payments)
    claims = ([link_to(c, c.reference), c.standing, dollars(c.amount)] for c in account.claims.all()[:RECENT])
    notices = (
        [link_to(n, n.get_cause_display()), n.get_status_display(), n.sent] for n in account.notices.all()[:RECENT]
    )
    casework = [
        Grid("Claims", ["Claim", "Status", Figure("Disputed")], claims),
        Grid("Notices", ["Cause", "Status", "Sent"], notices),
    ]
    yield SideBySide(list(filter(None, casework)))
    trunk_groups = (
        [link_to(group), group.office, group.get_routing_display(), "Dedicated" if group.account_id else "Shared"]
        for group in current_trunk_groups(account)
    )
    columns = ["Trunk group", "Office", "Routing", "Use"]
    yield SideBySide([Grid("Trunk groups", columns, trunk_groups, when_empty="None yet."), _factors(account, cycle)])
    yield Grid("Timeline", ["Day", "What"], sorted(_events(account), key=lambda event: event[0], reverse=True)[:EVENTS])


def _factors(account: Account, cycle: Cycle) -> Grid:
    facts = RatingFacts(account)
    in_force = facts.factors_for(start=cycle.start, bill_date=cycle.bill_date)
    rows = (
        [
            f"{factor.kind.label} {factor.trunk_group}",
            f"{plain(factor.percent)}%",
            "The next bill" if factor in in_force else start,
        ]
        for start, factor in facts.factors
        if factor in in_force or start.bills_from > cycle.bill_date or start.periods_from > cycle.start
    )
    empty = "None, so the tariff's defaults apply."
    return Grid("Factors in force and coming", ["Factor", Figure("Percent"), "Applies to"], rows, when_empty=empty)


def _events(account: Account) -> Iterator[tuple[date, object]]:
    yield account.opened, "Opened"
    for invoice in account.invoices.posted()[:EVENTS]:
        yield invoice.bill_date, link_to(invoice, f"{invoice.title}, {dollars(invoice.new_charges)}")
    for payment in account.payments.all()[:EVENTS]:
        yield payment.date, link_to(payment, f"{payment}, {dollars(payment.amount)}")
    for claim in account.claims.all()[:EVENTS]:
        yield claim.received, link_to(claim, f"{claim} received")
        if claim.resolved:
            yield claim.resolved, link_to(claim, f"{claim}: {claim.standing.lower()}")
    for notice in account.notices.all()[:EVENTS]:
        for what, day in (("sent", notice.sent), (notice.status, notice.ended)):
            if day:
                yield day, link_to(notice, f"{notice.get_cause_display()} notice {what}")
    yield from ((action.day, action.get_kind_display()) for action in account.service_actions.all())
    yield from ((each.received, link_to(each, f"{each} received")) for each in account.deposits.all() if each.received)
