from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.contrib import admin, messages
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.text import Truncator

from billing.bank import decisions, forms, matches, statements
from billing.bank.models import BankFile, BankItem
from billing.ledger.models import Payment
from billing.ledger.payments import ENTER
from common import clock
from common.admin.forms import FileForm, ReasonForm
from common.admin.links import link_to, list_url, url_of
from common.admin.pages import ReadOnlyPage, button, download, figure_column, step
from common.blocks import Block, Facts, Figure, Grid
from common.files import limits
from common.files.storage import read_document
from common.money import dollars


class UploadsStatements(ReadOnlyPage):
    @step(
        "Upload a bank file",
        explain="A BAI2 statement. Its credits and returned items wait here until you confirm them.",
        form=FileForm,
        permission="bank.add_bankfile",
        primary=True,
    )
    def upload(self, request: Any, file: UploadedFile) -> HttpResponseBase:
        name = file.name or ""
        statement, is_new = statements.import_statement(name, limits.read_whole(name, file), by=request.user)
        messages.success(request, f"{name}: {statement.summary(is_new=is_new)}.")
        return redirect(list_url(BankItem) if is_new and statement.proposed else url_of(statement))


@admin.register(BankFile)
class BankFilePage(UploadsStatements):
    list_display = ["name", "imported_at", "counts"]
    search_fields = ["name"]
    actions_list = ["upload"]
    actions_detail = ["original"]

    @button("Original", permission="bank.view_bankfile")
    def original(self, request: HttpRequest, file: BankFile) -> HttpResponseBase:
        return download(file.name, read_document(file.document))

    def blocks(self, request: HttpRequest, file: BankFile) -> Iterator[Block]:
        yield Facts("", {"Transactions": file.counts, "Imported": file.imported_at, "By": file.imported_by})
        yield Grid(
            "Credits and returned items",
            [Figure("Row"), "Item", "Description", "Status"],
            ([i.row, link_to(i), i.text, i.get_status_display()] for i in file.items.order_by("row", "pk")),
        )


def _waits_as(kind: BankItem.Kind) -> Any:
    return lambda item: item.is_waiting and item.kind == kind


def _done(request: HttpRequest, message: str) -> HttpResponseBase:
    """Back to the list, where the next item is on top."""
    messages.success(request, message)
    return redirect(list_url(BankItem))


@admin.register(BankItem)
class BankItemPage(UploadsStatements):
    list_display = ["date", "kind", figure_column("amount"), "description", "basis", "proposed", "status"]
    list_filter = ["status", "kind"]
    list_select_related = ["returns__account"]
    search_fields = ["text", "bank_reference", "customer_reference"]
    actions_list = ["upload", "confirm_firm", "match_again"]
    actions_detail = ["confirm", "confirm_return", "already_entered", "dismiss", "reopen"]

    def description(self, item: BankItem) -> str:
        return Truncator(item.text or item.reference).chars(50)

    def proposed(self, item: BankItem) -> str:
        return forms.proposal_of(item)

    @step(
        "Confirm firm matches",
        explain="These credits name their invoice or account, and look like no payment on file.",
        form=forms.FirmMatchesForm,
        permission=ENTER,
    )
    def confirm_firm(self, request: Any, items: list[int]) -> str:
        count = decisions.confirm_firm_matches(items, today=clock.today(), by=request.user)
        return f"Credits confirmed: {count} of {len(items)}."

    @step("Match again", explain="Compares the waiting items with today's bills and payments.", permission=ENTER)
    def match_again(self, request: Any) -> str:
        statements.match_again()
        return "The proposals are up to date."

    @step(
        "Confirm",
        explain="Enters the payment. An account's share goes to its oldest bills.",
        form=forms.CreditForm,
        permission=ENTER,
        when=_waits_as(BankItem.Kind.CREDIT),
        primary=True,
    )
    def confirm(self, request: Any, item: BankItem, shares: dict[str, Decimal]) -> HttpResponseBase:
        decisions.confirm_credit(item, shares, today=clock.today(), by=request.user)
        return _done(request, f"{item} is entered.")

    @step(
        "Confirm the return",
        explain="The payment counts as never made. The next bill shows that, with any fee and late charges.",
        form=forms.ReturnForm,
        permission=ENTER,
        when=_waits_as(BankItem.Kind.RETURN),
        primary=True,
    )
    def confirm_return(self, request: Any, item: BankItem, payment: Payment) -> HttpResponseBase:
        decisions.confirm_return(item, payment, today=clock.today(), by=request.user)
        return _done(request, f"{payment} is returned.")

    @step(
        "Already entered",
        explain="Ties the credit to a payment that is on file. Nothing is entered.",
        form=forms.EnteredForm,
        permission=ENTER,
        when=lambda item: _waits_as(BankItem.Kind.CREDIT)(item) and matches.entered_by_hand(item).exists(),
    )
    def already_entered(self, request: Any, item: BankItem, payment: Payment) -> HttpResponseBase:
        decisions.confirm_as_entered(item, payment, by=request.user)
        return _done(request, f"{item} is {payment}.")

    @step(
        "Dismiss",
        explain="For money that has nothing to do with access bills.",
        form=ReasonForm,
        permission=ENTER,
        when=lambda item: item.is_waiting,
    )
    def dismiss(self, request: Any, item: BankItem, reason: str) -> HttpResponseBase:
        decisions.dismiss(item, reason=reason, by=request.user)
        return _done(request, f"{item} is dismissed.")

    @step("Reopen", permission=ENTER, when=lambda item: item.status == BankItem.Status.DISMISSED)
    def reopen(self, request: Any, item: BankItem) -> str:
        decisions.reopen(item, by=request.user)
        return "The item is waiting again."

    def blocks(self, request: HttpRequest, item: BankItem) -> Iterator[Block]:
        yield forms.facts_of(item)
        if not item.is_waiting:
            yield Facts(item.get_status_display(), {"When": item.decided_at, "By": item.decided_by, "Note": item.note})
        yield Grid(
            "In the books",
            ["Payment", "Account", Figure("Amount")],
            ([link_to(p), link_to(p.account), dollars(p.amount)] for p in item.payments.select_related("account")),
        )
