"""Looking over drafts before they are issued, and bills before they are printed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import F, Window
from django.db.models.functions import RowNumber

from billing.ledger.models import Invoice, InvoiceQuerySet
from billing.runs.approval import why_it_waits
from billing.runs.delivery import waiting_for_print
from billing.runs.review import BILLS_COMPARED
from common.admin.forms import DayForm, StepForm
from common.admin.links import link_to, list_url
from common.blocks import Block, Figure, Grid, Link, Note, Row, total_row
from common.money import dollars

MOST_PRINTED = 200
NO_EDIT = "No edit of its own: it follows from the other credits, or from the tariff."
NONE_CLEAN = "No draft is clean. Open each one to review and issue it."


def _to_look_at(draft: Invoice) -> list[str]:
    """Return why the draft is not clean. The approval limit is read as it is now, so that is no stored flag."""
    return [why_it_waits(draft), *draft.new_flags] if draft.needs_manager else draft.new_flags


def flag_notes(invoice: Invoice) -> Iterator[Block]:
    if invoice.is_draft and (reasons := _to_look_at(invoice)):
        yield Note("\n".join(reasons), "warning")
    if invoice.is_draft and (standing := [flag["text"] for flag in invoice.flags if not flag["is_new"]]):
        yield Note(f"As on the last bill: {' '.join(standing)}")


def credit_blocks(invoice: Invoice) -> Iterator[Block]:
    """Yield what the bill gives back, with the edits that caused it and who made them."""
    if invoice.given_back <= 0:
        return
    rows: list[Row | list[object]] = []
    for credit in invoice.credit_causes:
        edits = [
            [edit["what"], edit["who"], edit["day"] and date.fromisoformat(edit["day"])] for edit in credit["edits"]
        ]
        first, *others = edits or [[NO_EDIT, "", ""]]
        rows.append(["\n".join(credit["what"]), dollars(Decimal(credit["amount"])), *first])
        rows += (["", "", *edit] for edit in others)
    if len(invoice.credit_causes) > 1:
        rows.append(total_row("Total", dollars(invoice.given_back), "", "", ""))
    columns = ["Credit", Figure("Amount"), "Caused by", "Who", "When"]
    yield Grid("What it gives back", columns, rows, note=_who_issues(invoice))


def _who_issues(invoice: Invoice) -> str:
    limit = invoice.carrier.approval_limit
    if not invoice.is_draft:
        return f"Issued by {invoice.issued_by or 'a command or the schedule'}."
    if not invoice.needs_manager:
        return f"It is under the approval limit of {dollars(limit)}, so it needs no manager."
    return (
        "A manager must issue it. If an edit was a mistake, undo it and remake the draft. "
        f"The approval limit is {dollars(limit)}, and is set under Carriers."
    )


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
            *(dollars(draft.new_charges), "\n".join(_to_look_at(draft)) or "Clean"),
        ]
        for draft in sorted(
            drafts.select_related("account", "carrier"), key=lambda draft: (not _to_look_at(draft), draft.account.ban)
        )
    )
    bills = map(Figure, ("3 bills ago", "2 bills ago", "Last bill", "This draft"))
    return Grid("Drafts", ["Draft", "Bill date", *bills, "Flags"], rows)


class ReviewForm(StepForm):
    drafts = forms.JSONField(widget=forms.HiddenInput, required=False)

    def prepare(self) -> None:
        drafts = Invoice.objects.drafts().select_related("carrier")
        self.initial["drafts"] = {draft.pk: draft.content_digest for draft in drafts if not _to_look_at(draft)}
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
