"""Looking over drafts before they are issued, and bills before they are printed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from django import forms
from django.db.models import F, Window
from django.db.models.functions import RowNumber

from meetpoint.billing.ledger.models import Invoice, InvoiceQuerySet
from meetpoint.billing.runs.delivery import waiting_for_print
from meetpoint.billing.runs.review import BILLS_COMPARED
from meetpoint.common.blocks import Block, Figure, Grid, Link, Note
from meetpoint.common.forms import DayForm, StepForm
from meetpoint.common.links import link_to, list_url
from meetpoint.common.money import dollars

MOST_PRINTED = 200
NONE_CLEAN = "No draft is clean. Open each one to review and issue it."


def flag_notes(invoice: Invoice) -> Iterator[Block]:
    if invoice.is_draft and invoice.new_flags:
        yield Note("\n".join(invoice.new_flags), "warning")
    if invoice.is_draft and (standing := [flag["text"] for flag in invoice.flags if not flag["is_new"]]):
        yield Note(f"As on the last bill: {' '.join(standing)}")


def comparison(drafts: InvoiceQuerySet) -> Grid:
    recent: Any = Invoice.objects.issued().filter(account__in=drafts.values("account"))
    recent = recent.annotate(back=Window(RowNumber(), partition_by="account", order_by=F("bill_date").desc()))
    earlier = defaultdict(list)
    for account, amount in recent.filter(back__lte=BILLS_COMPARED).values_list("account", "new_charges"):
        earlier[account].append(dollars(amount))
    rows = (
        [
            *(link_to(draft, f"Review {draft.account}"), draft.bill_date),
            *reversed([*earlier[draft.account_id], *[""] * BILLS_COMPARED][:BILLS_COMPARED]),
            *(dollars(draft.new_charges), "\n".join(draft.new_flags) or "Clean"),
        ]
        for draft in sorted(
            drafts.select_related("account"), key=lambda draft: (not draft.new_flags, draft.account.ban)
        )
    )
    bills = map(Figure, ("3 bills ago", "2 bills ago", "Last bill", "This draft"))
    return Grid("Drafts", ["Draft", "Bill date", *bills, "Flags"], rows)


class ReviewForm(StepForm):
    drafts = forms.JSONField(widget=forms.HiddenInput, required=False)

    def prepare(self) -> None:
        self.initial["drafts"] = {
            draft.pk: draft.content_digest for draft in Invoice.objects.drafts() if not draft.new_flags
        }
        self.has_nothing_to_do = not self.initial["drafts"]

    def preview(self) -> Iterator[Block]:
        grid = comparison(Invoice.objects.drafts())
        yield grid or Note("There are no drafts.")
        if grid and self.has_nothing_to_do:
            yield Note(NONE_CLEAN)

    def clean(self) -> dict[str, object]:
        drafts = self.cleaned_data.get("drafts")
        if not (drafts and isinstance(drafts, dict) and all(map(str.isdecimal, drafts))):
            raise forms.ValidationError(NONE_CLEAN)
        return self.cleaned_data


def to_print() -> list[Invoice]:
    return list(waiting_for_print().select_related("account__customer").order_by("pk")[:MOST_PRINTED])


class PrintForm(DayForm):
    invoices = forms.ModelMultipleChoiceField(
        Invoice.objects.issued(), widget=forms.MultipleHiddenInput, required=False
    )

    def prepare(self) -> None:
        self.waiting = self.initial["invoices"] = to_print()
        self.has_nothing_to_do = not self.waiting
        self.fields["day"].label = "Mailed on"

    def preview(self) -> Iterable[Block]:
        if self.waiting:
            yield Note(Link("Download them as one PDF", list_url(Invoice, "print_file")))
        rows = ([link_to(i), i.account, i.account.customer, dollars(i.balance_due)] for i in self.waiting)
        yield Grid("", ["Invoice", "Account", "Customer", Figure("Balance due")], rows, when_empty="None is waiting.")
