"""What an account's page shows above its form."""

from collections.abc import Iterator
from datetime import date

from meetpoint.billing.accounts.freezing import current_trunk_groups
from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger.standing import standing_of
from meetpoint.billing.ledger.statements import ageing_grid
from meetpoint.billing.notices.acting import restriction
from meetpoint.billing.notices.causes import hold_on
from meetpoint.billing.runs.composing import last_issued, next_cycle
from meetpoint.billing.runs.models import HeldBill
from meetpoint.common.blocks import Block, Facts, Figure, Grid, Note, SideBySide
from meetpoint.common.money import dollars, plain
from meetpoint.common.pages import link_to

RECENT = 6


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
            for i in account.invoices.prefetch_related("date_changes")[:RECENT]
        ),
    )
    payments = ([link_to(each), each.date, dollars(each.amount)] for each in account.payments.all()[:RECENT])
    yield Grid("Latest payments", ["Payment", "Date", Figure("Amount")], payments)
    trunk_groups = (
        [link_to(group), group.office, group.get_routing_display(), "Dedicated" if group.account_id else "Shared"]
        for group in current_trunk_groups(account)
    )
    factors = (
        [
            link_to(factor, factor.get_kind_display()),
            factor.trunk_group,
            f"{plain(factor.percent)}%",
            factor.takes_effect,
        ]
        for factor in Account.objects.prefetch_related("factors__trunk_group").get(pk=account.pk).factors.all()
    )
    yield SideBySide(
        [
            Grid("Trunk groups", ["Trunk group", "Office", "Routing", "Use"], trunk_groups, when_empty="None yet."),
            Grid(
                "Factors",
                ["Factor", "Trunk group", Figure("Percent"), "Takes effect"],
                factors,
                when_empty="None, so the tariff's defaults apply.",
            ),
        ]
    )
