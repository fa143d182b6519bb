from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.ledger import openings
from billing.ledger.admin.applications import settlement_blocks
from billing.ledger.models import OpeningBalance
from billing.ledger.records import OpeningBalanceFile
from common.admin.links import link_to, list_url
from common.admin.pages import ReadOnlyPage, figure_column, step
from common.admin.record_pages import ImportsRecords
from common.blocks import Block, Facts, Note
from common.money import dollars


@admin.register(OpeningBalance)
class OpeningBalancePage(ImportsRecords, ReadOnlyPage):
    resource_classes = [OpeningBalanceFile]
    list_display = ["number", "account", "customer", "bill_date", "due", figure_column("new_charges", "Amount")]
    list_select_related = ["account__customer"]
    search_fields = ["number", "account__ban", "account__customer__name"]
    actions_detail = ["withdraw"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[OpeningBalance]:
        return super().get_queryset(request).prefetch_related("date_changes")

    def due(self, opening: OpeningBalance) -> date:
        return opening.dates.due_date

    @admin.display(ordering="account__customer__name")
    def customer(self, opening: OpeningBalance) -> object:
        return opening.account.customer

    @step(
        "Withdraw",
        explain="For one entered in error. A new ledger entry reverses it, and its number can be used again.",
        permission=openings.ENTER,
        when=lambda opening: not openings.why_fixed(opening),
    )
    def withdraw(self, request: Any, opening: OpeningBalance) -> HttpResponseBase:
        openings.withdraw(opening, by=request.user)
        return redirect(list_url(OpeningBalance))

    def blocks(self, request: HttpRequest, opening: OpeningBalance) -> Iterator[Block]:
        fixed = openings.why_fixed(opening)
        remedy = f"{fixed}, {openings.BY_ADJUSTMENT}." if fixed else "To correct it, import its row again."
        yield Note(f"Brought forward from the previous billing system. {remedy}")
        facts = {
            "Account": link_to(opening.account, f"{opening.account}, {opening.account.customer}"),
            "Bill date": opening.bill_date,
            "Due date": opening.dates.due_date,
            "Amount": dollars(opening.amount),
            "Late charges in it": dollars(opening.late) if opening.late else "",
            "Entered by": opening.issued_by or "The operator",
        }
        yield Facts("", facts)
        if opening.amount > 0:
            yield from settlement_blocks(opening)
