"""Offering to open a claim for what a payer withheld, as a link to the form for a new claim with its answers filled in.

Billing knows that form only by its address, since it never imports `disputes`.
"""

from collections.abc import Iterable
from urllib.parse import urlencode

from django.contrib import messages
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html

from billing.bank.models import BankItem
from billing.bank.short_payments import ShortPayment, short_payments
from common.admin.links import link_to
from common.blocks import Figure, Grid, Link
from common.money import dollars

_CLAIM_FORM = "admin:disputes_claim_enter"
_MAY_ENTER_CLAIMS = "disputes.add_claim"
_OFFER = "Open a claim"


def offer(request: HttpRequest, items: Iterable[BankItem]) -> None:
    """Leave a message for each bill that these credits, which were just confirmed, pay short."""
    for item in items:
        for short in short_payments(item):
            if request.user.has_perm(_MAY_ENTER_CLAIMS):
                link = format_html('<a class="underline" href="{}">{}</a>', claim_url(item, short), _OFFER)
                messages.warning(request, format_html("{}. {} for the difference.", short, link))
            else:
                messages.warning(request, f"{short}.")


def short_payments_of(request: HttpRequest, item: BankItem) -> Grid:
    """Return the bills that a credit pays short, each with the offer if this person may enter claims."""
    may_enter_claims = request.user.has_perm(_MAY_ENTER_CLAIMS)
    rows = []
    for short in short_payments(item):
        link = Link(_OFFER, claim_url(item, short)) if may_enter_claims else ""
        rows.append([link_to(short.invoice, short.invoice.number), dollars(short.paid), dollars(short.short), link])
    return Grid("Paid short", ["Invoice", Figure("Paid"), Figure("Short"), ""], rows)


def claim_url(item: BankItem, short: ShortPayment) -> str:
    """Return the address of the form. The reference is the same each time, so the claim cannot be opened twice."""
    answers = {
        "reference": f"SHORT-{item.pk}-{short.invoice.number}",
        "invoice": short.invoice.number,
        "received": item.date.isoformat(),
        "amount": f"{short.short:.2f}",
        "withheld": f"{short.short:.2f}",
        "category": "other",
        "reason": f"Withheld from payment {item.reference} of {item.date}, which gives no reason.",
        "is_formal": "",  # Paying less is not a written notice.
    }
    return f"{reverse(_CLAIM_FORM)}?{urlencode(answers)}"
