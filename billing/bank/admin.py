"""The staff pages for bank files, and for the items in them that a clerk confirms or dismisses."""

from collections.abc import Iterator
from decimal import Decimal

from django.contrib import admin, messages
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.utils.text import Truncator

from billing.bank import claim_offers, decisions, entries, firm_matches, forms, matches, statements
from billing.bank.models import BankFile, BankItem, BankProfile
from billing.bank.profile_page import BankProfilePage
from billing.ledger.models import Payment
from billing.ledger.payments import ENTER
from common import clock
from common.admin.forms import ReasonForm
from common.admin.links import link_to, list_url, url_of
from common.admin.pages import ReadOnlyPage, button, download, figure_column, step
from common.blocks import Block, Facts, Figure, Grid, Note
from common.files import limits
from common.files.storage import read_document
from common.money import dollars
from common.permissions import StaffRequest

_LONGEST_DESCRIPTION = 50  # In the list of items.

admin.site.register(BankProfile, BankProfilePage)


class UploadsStatements(ReadOnlyPage):
    """The upload button, which the list of files and the list of items both have."""

    @step(
        "Upload a bank file",
        explain="BAI2, NACHA, X12 820, lockbox or CSV. Its credits and returned items wait until you confirm them.",
        form=forms.UploadForm,
        permission="bank.add_bankfile",
        primary=True,
    )
    def upload(self, request: StaffRequest, file: UploadedFile, profile: BankProfile | None = None) -> HttpResponseBase:
        name = file.name or ""
        content = limits.read_whole(name, file)
        layout = profile.code if profile else ""
        statement, is_new = statements.import_statement(name, content, by=request.user, layout=layout)
        messages.success(request, f"{name}: {statement.summary(is_new=is_new)}.")
        if is_new and (statement.proposed or statement.taken_back):
            return redirect(list_url(BankItem))
        return redirect(url_of(statement))


@admin.register(BankFile)
class BankFilePage(UploadsStatements):
    """The imported statements, each with its items and its original file."""

    list_display = ["name", "imported_at", "counts"]
    search_fields = ["name"]
    actions_list = ["upload"]
    actions_detail = ["original"]

    @button("Original", permission="bank.view_bankfile")
    def original(self, request: HttpRequest, file: BankFile) -> HttpResponseBase:
        return download(file.name, read_document(file.document))

    def blocks(self, request: HttpRequest, file: BankFile) -> Iterator[Block]:
        read = {"Layout": file.layout, "Transactions": file.counts}
        yield Facts("", read | {"Imported": file.imported_at, "By": file.imported_by})
        items = file.items.order_by("row", "pk")
        rows = ([item.row, link_to(item), item.text, item.get_status_display()] for item in items)
        yield Grid("Credits and returned items", [Figure("Row"), "Item", "Description", "Status"], rows)


def _is_waiting_credit(item: BankItem) -> bool:
    return item.is_waiting and item.kind == BankItem.Kind.CREDIT


def _is_waiting_return(item: BankItem) -> bool:
    return item.is_waiting and item.kind == BankItem.Kind.RETURN and not item.takes_back_id


def _is_waiting_take_back(item: BankItem) -> bool:
    return item.is_waiting and item.kind == BankItem.Kind.RETURN and bool(item.takes_back_id)


def _may_be_a_repeat(item: BankItem) -> bool:
    return item.is_waiting and not item.takes_back_id and bool(matches.lookalikes(item))


def _may_be_entered_already(item: BankItem) -> bool:
    return (_is_waiting_credit(item) or _is_waiting_return(item)) and matches.entered_by_hand(item).exists()


def _back_to_list(request: HttpRequest, message: str) -> HttpResponseBase:
    """Show the message on the list of items, where the next one to decide is on top."""
    messages.success(request, message)
    return redirect(list_url(BankItem))


@admin.register(BankItem)
class BankItemPage(UploadsStatements):
    """The credits and returned items, with those that wait for a decision on top."""

    list_display = ["date", "kind", figure_column("amount"), "description", "match", "proposed", "status"]
    list_filter = ["status", "kind", "needs_splitting"]
    list_select_related = ["returns__account"]
    search_fields = ["text", "payer", "bank_reference", "customer_reference"]
    actions_list = ["upload", "confirm_firm", "match_again"]
    actions_detail = [
        *("confirm", "confirm_return", "take_back", "split_again", "keep_split"),
        *("already_entered", "same_money", "separate", "dismiss", "reopen"),
    ]

    def description(self, item: BankItem) -> str:
        return Truncator(item.text or item.reference).chars(_LONGEST_DESCRIPTION)

    @admin.display(ordering="basis")
    def match(self, item: BankItem) -> str:
        return "Another item stands for this money" if item.same_as_id else item.basis

    def proposed(self, item: BankItem) -> str:
        return forms.proposal_of(item)

    @step(
        "Confirm firm matches",
        explain=(
            "These credits name their invoice or account, and look like no payment on file. "
            "A negative amount is a credit that the bank took back."
        ),
        form=forms.FirmMatchesForm,
        permission=ENTER,
    )
    def confirm_firm(self, request: StaffRequest, items: list[int]) -> str:
        outcome = firm_matches.confirm(items, today=clock.today(), by=request.user)
        for item, cause in outcome.refused.items():
            messages.error(request, f"{item} still waits: {cause}")
        claim_offers.offer(request, outcome.confirmed)
        return f"Credits confirmed: {len(outcome.confirmed)} of {len(items)}."

    @step("Match again", explain="Compares the waiting items with today's bills and payments.", permission=ENTER)
    def match_again(self, request: StaffRequest) -> str:
        statements.match_again()
        return "The proposals are up to date."

    @step(
        "Confirm",
        explain="Enters the payment. An account's share goes to its oldest bills.",
        form=forms.CreditForm,
        permission=ENTER,
        when=_is_waiting_credit,
        primary=True,
    )
    def confirm(self, request: StaffRequest, item: BankItem, shares: dict[str, Decimal]) -> HttpResponseBase:
        decisions.confirm_credit(item, shares, today=clock.today(), by=request.user)
        claim_offers.offer(request, [item])
        return _back_to_list(request, f"{item} is entered.")

    @step(
        "Confirm the return",
        explain="The payment counts as never made. The next bill shows that, with any fee and late charges.",
        form=forms.ReturnForm,
        permission=ENTER,
        when=_is_waiting_return,
        primary=True,
    )
    def confirm_return(self, request: StaffRequest, item: BankItem, payment: Payment) -> HttpResponseBase:
        decisions.confirm_return(item, payment, today=clock.today(), by=request.user)
        return _back_to_list(request, f"{payment} is returned.")

    @step(
        "Void the payment",
        explain="The bank no longer reports this credit. Its payment counts as never made, with no fee.",
        form=forms.ItemForm,
        permission=ENTER,
        when=_is_waiting_take_back,
        primary=True,
    )
    def take_back(self, request: StaffRequest, item: BankItem) -> HttpResponseBase:
        decisions.confirm_take_back(item, today=clock.today(), by=request.user)
        return _back_to_list(request, f"{item.takes_back} is voided.")

    @step(
        "Split as remitted",
        explain="Money that is on the wrong account is voided there, and entered on the right one as of its own date.",
        form=forms.SplitForm,
        permission=ENTER,
        when=lambda item: item.needs_splitting,
        primary=True,
    )
    def split_again(self, request: StaffRequest, item: BankItem) -> str:
        entries.split_again(item, today=clock.today(), by=request.user)
        return f"{item} is split as its remittance says."

    @step("Keep the split", form=forms.SplitForm, permission=ENTER, when=lambda item: item.needs_splitting)
    def keep_split(self, request: StaffRequest, item: BankItem) -> str:
        decisions.keep_split(item, by=request.user)
        return f"{item} stays as it is in the books."

    @step(
        "Same money",
        explain="Ties this to another file's report of the same payment, so that it enters once.",
        form=forms.RepeatForm,
        permission=ENTER,
        when=_may_be_a_repeat,
    )
    def same_money(self, request: StaffRequest, item: BankItem, other: BankItem) -> HttpResponseBase:
        decisions.confirm_as_repeat(item, other, by=request.user)
        return _back_to_list(request, "The two items now stand as one.")

    @step(
        "Other money",
        explain="For a separate payment that was taken for a repeat. It will wait by itself.",
        form=forms.ItemForm,
        permission=ENTER,
        when=lambda item: item.status == BankItem.Status.REPEAT,
    )
    def separate(self, request: StaffRequest, item: BankItem) -> str:
        decisions.separate(item, by=request.user)
        return "The item now stands by itself."

    @step(
        "Already entered",
        explain="Ties this to a payment or return that is on file. Nothing is entered.",
        form=forms.EnteredForm,
        permission=ENTER,
        when=_may_be_entered_already,
    )
    def already_entered(self, request: StaffRequest, item: BankItem, payment: Payment) -> HttpResponseBase:
        decisions.confirm_as_entered(item, payment, by=request.user)
        return _back_to_list(request, f"{item} is {payment}.")

    @step(
        "Dismiss",
        explain="For money that has nothing to do with access bills.",
        form=ReasonForm,
        permission=ENTER,
        when=lambda item: item.is_waiting,
    )
    def dismiss(self, request: StaffRequest, item: BankItem, reason: str) -> HttpResponseBase:
        decisions.dismiss(item, reason=reason, by=request.user)
        return _back_to_list(request, f"{item} is dismissed.")

    @step("Reopen", permission=ENTER, when=lambda item: item.can_be_reopened)
    def reopen(self, request: StaffRequest, item: BankItem) -> str:
        decisions.reopen(item, by=request.user)
        return "The item is waiting again." if item.is_waiting else f"The item's status is {item.status}."

    def blocks(self, request: HttpRequest, item: BankItem) -> Iterator[Block]:
        if item.needs_splitting:
            yield Note("A remittance that came later splits this credit otherwise than the books do.", "warning")
        if item.status == BankItem.Status.ADVICE:
            yield Note("This is the payer's advice, and not money. It will split the credit when the bank reports it.")
        yield forms.facts_of(item)
        if not item.is_waiting:
            yield Facts(item.get_status_display(), {"When": item.decided_at, "By": item.decided_by, "Note": item.note})
        yield forms.remittance_of(item)
        yield claim_offers.short_payments_of(request, item)
        others = [*item.reports[1:], *item.take_backs.all()]
        reports = ([link_to(other, forms.source_of(other)), other.text, other.get_status_display()] for other in others)
        yield Grid("In other files", ["From", "Description", "Status"], reports)
        payments = item.payments.select_related("account")
        rows = ([link_to(payment), link_to(payment.account), dollars(payment.amount)] for payment in payments)
        yield Grid("In the books", ["Payment", "Account", Figure("Amount")], rows)
