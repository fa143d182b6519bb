"""The trunk group's page. It is here because its form shows what a change does to the next bills."""

from django.contrib import admin
from django.http import HttpRequest

from billing.accounts.admin import TrunkGroupPage
from billing.accounts.models import TrunkGroup
from billing.runs.admin.dated_pages import DatedPage, removal_step, timeline_grid
from common.admin.links import link_to
from common.blocks import Block, Grid, Note


@admin.register(TrunkGroup)
class DatedTrunkGroupPage(DatedPage, TrunkGroupPage):
    actions_detail = [*TrunkGroupPage.actions_detail, "remove_a_change"]
    remove_a_change = removal_step("accounts.change_trunkgroup")

    def blocks(self, request: HttpRequest, row: TrunkGroup) -> list[Block]:  # type: ignore[override]
        reach = (
            "A change with a day applies from that day, even a billed one. "
            "A correction applies to periods not yet billed, unless a manager back-dates it."
        )
        letters = [
            [link_to(letter, letter.account), letter.effective, letter.sent or "Not yet"]
            for letter in row.meet_point_letters.select_related("account")
        ]
        return [Note(reach), timeline_grid(row), Grid("Meet point letters", ["To", "Change from", "Sent"], letters)]
