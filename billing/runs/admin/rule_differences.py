"""The page on which a manager decides what an upgrade's rules found in billed periods."""

from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest

from billing.ledger.adjustments import APPROVE
from billing.runs import rule_differences
from billing.runs.charge_stories import stories_under
from billing.runs.models import RuleDifference
from common import clock
from common.admin.links import link_to
from common.admin.pages import ReadOnlyPage, figure_column, step
from common.blocks import Block, Facts, Note
from common.money import dollars
from common.permissions import StaffRequest

Status = RuleDifference.Status


@admin.register(RuleDifference)
class RuleDifferencePage(ReadOnlyPage):
    list_display = ["description", "account", figure_column("amount"), "status"]
    list_filter = ["status"]
    list_select_related = ["account"]
    search_fields = ["account__ban", "description"]
    actions_detail = ["approve", "decline"]

    @step(
        "Approve",
        explain="The account's next bill carries it, with any tax, late charges and interest that follow from it.",
        permission=APPROVE,
        when=lambda difference: difference.status != Status.APPROVED,
        primary=True,
    )
    def approve(self, request: StaffRequest, difference: RuleDifference) -> str:
        rule_differences.decide(difference, approve=True, today=clock.today(), by=request.user)
        return "Approved. Remake the account's draft, if it has one."

    @step(
        "Decline",
        explain="The charge stays as it was billed. You can still approve the difference later.",
        permission=APPROVE,
        when=lambda difference: difference.status == Status.WAITING,
    )
    def decline(self, request: StaffRequest, difference: RuleDifference) -> str:
        rule_differences.decide(difference, approve=False, today=clock.today(), by=request.user)
        return "It stays as it was billed."

    def blocks(self, request: HttpRequest, difference: RuleDifference) -> Iterator[Block]:
        yield Note(
            "This version of Meetpoint works this charge out differently from the version that billed it. "
            "If the charge's own facts change, it is billed by today's rules whatever you decide here."
        )
        who_gains = "a charge to the customer" if difference.amount > 0 else "a credit to the customer"
        decision = f" on {difference.decided} by {difference.decided_by or 'the operator'}"
        facts = {
            "About": difference.description,
            "Account": link_to(difference.account),
            "Difference": f"{dollars(abs(difference.amount))}, {who_gains}",
            "Status": difference.get_status_display() + (decision if difference.decided else " for a manager"),
        }
        yield Facts("", facts)
        yield from stories_under(difference.account, difference.key)
