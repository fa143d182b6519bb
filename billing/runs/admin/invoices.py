from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.models import Account
from billing.ledger import adjustments, concessions
from billing.ledger.admin.applications import settlement_blocks
from billing.ledger.models import Invoice, OpeningBalance
from billing.runs import account_run, approval, delivery
from billing.runs.account_run import issue_clean
from billing.runs.admin.review import PrintForm, ReviewForm, credit_blocks, flag_notes, to_print
from billing.runs.bill_runs import hand_to_workers, plan_run
from billing.runs.documents import document
from billing.runs.layout import detail, face, factors
from billing.runs.models import BillRun
from common import clock
from common.admin.forms import StepForm, TokenField
from common.admin.job_pages import follow
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, button, download, figure_column, step
from common.blocks import Block, Facts, Note
from common.jobs.queue import enqueue
from common.money import dollars

VIEW, ISSUE = "ledger.view_invoice", "ledger.issue_invoice"


class IssueForm(StepForm):
    digest = forms.CharField(widget=forms.HiddenInput)

    def prepare(self) -> None:
        self.initial["digest"] = self.row.content_digest

    def preview(self) -> Iterable[Block]:
        invoice = self.row
        amounts = {"Current charges": dollars(invoice.new_charges), "Balance due": dollars(invoice.balance_due)}
        yield Facts(
            "", {"Account": f"{invoice.account}, {invoice.account.customer}", "Bill date": invoice.bill_date} | amounts
        )
        yield from flag_notes(invoice)
        yield from credit_blocks(invoice)


class CopyForm(StepForm):
    token = TokenField(required=False)

    def preview(self) -> Iterable[Block]:
        return [Facts("", {"To": self.row.account.email, "So far": delivery.status(self.row)})]


class ExtensionForm(StepForm):
    received = forms.DateField(label="Day the customer received it")
    proof = forms.CharField(widget=forms.Textarea)


class StatusFilter(admin.ChoicesFieldListFilter):
    def choices(self, changelist: Any) -> Iterator[Any]:
        """Offer every status but that of opening balances, which have a list of their own."""
        only_openings = {self.lookup_kwarg: Invoice.Status.OPENING.value}
        link_to_openings = changelist.get_query_string(only_openings, remove=[self.lookup_kwarg_isnull])
        return (choice for choice in super().choices(changelist) if choice["query_string"] != link_to_openings)


class ApprovalFilter(admin.SimpleListFilter):
    title = "approval"
    parameter_name = "needs"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, str]]:
        return [("manager", "Needs a manager")]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.needing_a_manager() if self.value() else queryset


@admin.register(Invoice)
class InvoicePage(ReadOnlyPage):
    list_display = [
        *("title", "account", "customer", "bill_date", "due"),
        *(figure_column("new_charges"), figure_column("balance_due"), "delivered"),
    ]
    list_filter = [("status", StatusFilter), ApprovalFilter, "account__tariff"]
    list_select_related = ["account__customer", "carrier", "delivery"]
    search_fields = ["number", "account__ban", "account__customer__name"]
    actions_list = ["review", "print_and_mail", "print_file"]
    actions_detail = ["issue", "remake", "email", "extend", "pdf", "csv"]

    @admin.display(description="Invoice", ordering="number")
    def title(self, invoice: Invoice) -> str:
        return invoice.number or "Draft"

    def get_queryset(self, request: HttpRequest) -> QuerySet[Invoice]:
        return super().get_queryset(request).made_here().prefetch_related("date_changes")

    def change_view(self, request: HttpRequest, object_id: str, *_: Any, **__: Any) -> HttpResponse:
        """Whatever links to a bill may be linking to an opening balance."""
        opening = OpeningBalance.objects.filter(pk=object_id).first() if object_id.isdecimal() else None
        return redirect(url_of(opening)) if opening else super().change_view(request, object_id)

    def get_actions_detail(self, request: Any, object_id: str) -> list[Any]:
        """A clerk is not offered Issue for a bill that needs a manager."""
        buttons = super().get_actions_detail(request, object_id)
        is_offered = [each for each in buttons if each.path == "issue"]
        if is_offered and not approval.may_issue(self.get_row(request, object_id), request.user):
            return [each for each in buttons if each not in is_offered]
        return buttons

    def delivered(self, invoice: Invoice) -> object:
        if invoice.needs_manager:
            return "Needs a manager"
        return getattr(invoice, "delivery", "" if invoice.is_draft else "Not yet")

    @admin.display(ordering="due_date")
    def due(self, invoice: Invoice) -> date:
        return invoice.dates.due_date

    @admin.display(ordering="account__customer__name")
    def customer(self, invoice: Invoice) -> object:
        return invoice.account.customer

    @step(
        "Issue",
        explain="The bill gets its number and counts as sent today. An issued bill never changes.",
        form=IssueForm,
        permission=ISSUE,
        when=lambda invoice: invoice.is_draft,
        primary=True,
    )
    def issue(self, request: Any, draft: Invoice, digest: str) -> HttpResponseBase | str:
        try:
            return (
                f"Issued as {account_run.issue_reviewed(draft, digest=digest, today=clock.today(), by=request.user)}."
            )
        except account_run.DraftChanged as change:
            messages.warning(request, str(change))
            return redirect(url_of(draft))

    @step(
        "Remake",
        explain="Makes the draft again from the calls, rates and factors that are on file now.",
        permission=ISSUE,
        when=lambda invoice: invoice.is_draft,
    )
    def remake(self, request: Any, draft: Invoice) -> HttpResponseBase:
        accounts = Account.objects.filter(pk=draft.account_id)
        return follow(
            hand_to_workers(plan_run(accounts, today=clock.today(), mode=BillRun.Mode.DRAFT, by=request.user))
        )

    @step(
        "Extend due date",
        explain="For a customer that asks, and proves that the bill arrived too close to its due date.",
        form=ExtensionForm,
        permission=adjustments.APPROVE,
        when=lambda bill: not bill.is_draft and bill.account.tariff.terms_on(bill.bill_date).due_date_extension,
    )
    def extend(self, request: Any, invoice: Invoice, received: date, proof: str) -> str:
        due = concessions.extend_due_date(invoice, received=received, proof=proof, today=clock.today(), by=request.user)
        return f"{invoice} is now due {due}."

    @step(
        "Review drafts",
        submit="Issue the clean drafts",
        explain="A draft is clean if it has no flag beyond those that its last bill was issued with, "
        "and needs no manager.",
        form=ReviewForm,
        permission=ISSUE,
        primary=True,
    )
    def review(self, request: Any, drafts: dict[str, str]) -> HttpResponseBase:
        today = clock.today().isoformat()
        return follow(enqueue(issue_clean, title="Issue the clean drafts", by=request.user, drafts=drafts, today=today))

    @step(
        "Print and mail",
        submit="Mark them as mailed",
        explain="These bills have no email on its way. The day they go starts their dispute window.",
        form=PrintForm,
        permission=ISSUE,
    )
    def print_and_mail(self, request: Any, invoices: list[Invoice], day: date) -> str:
        delivery.mark_mailed(invoices, day=day, today=clock.today(), by=request.user)
        return f"Bills marked as mailed: {len(invoices)}."

    @button("Print file", permission=VIEW, when=lambda _: False)
    def print_file(self, request: HttpRequest) -> HttpResponseBase:
        return download(f"bills-{clock.today()}.pdf", delivery.print_file(to_print()))

    @step(
        "Email again",
        form=CopyForm,
        permission=ISSUE,
        when=lambda invoice: not invoice.is_draft and invoice.account.email,
    )
    def email(self, request: Any, invoice: Invoice, token: str) -> str:
        delivery.email_again(invoice, token=token, today=clock.today(), by=request.user)
        return f"It is on its way to {invoice.account.email}."

    @button("PDF", permission=VIEW)
    def pdf(self, request: HttpRequest, invoice: Invoice) -> HttpResponseBase:
        return download(*document(invoice, "pdf"))

    @button("CSV", permission=VIEW)
    def csv(self, request: HttpRequest, invoice: Invoice) -> HttpResponseBase:
        return download(*document(invoice, "csv"))

    def blocks(self, request: HttpRequest, invoice: Invoice) -> Iterator[Block]:
        lines = list(invoice.lines.all())
        yield from flag_notes(invoice)
        yield from credit_blocks(invoice)
        for change in invoice.date_changes.all():
            yield Note(f"Now counted as sent {change.sent} and due {change.due_date}. {change.reason}", "warning")
        yield from (block for block in face.blocks(invoice, lines) if not isinstance(block, Note))
        if not invoice.is_draft:
            yield Facts("", {"Delivery": delivery.status(invoice)})
            yield from settlement_blocks(invoice)
        yield from detail.blocks(lines, link_to)
        yield from factors.blocks(lines)
