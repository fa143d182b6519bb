"""Pages for finding things: the search box, missing files, and who changed what."""

import re
from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import NoReverseMatch
from django.utils.text import Truncator

from meetpoint.billing.accounts.models import Account
from meetpoint.billing.ledger.models import Invoice, Payment
from meetpoint.common import clock
from meetpoint.common.blocks import Grid, Link
from meetpoint.common.links import link_to, url_of
from meetpoint.common.listing import containing
from meetpoint.common.money import dollars
from meetpoint.common.pages import render_page, staff_page
from meetpoint.config.pages.work import SILENT_DAYS, silent_trunk_groups
from meetpoint.disputes.models import Claim

MOST_FOUND, MOST_CHANGES = 25, 100


@staff_page("ledger.view_invoice")
def search(request: HttpRequest) -> HttpResponseBase:
    words = request.GET.get("q", "").replace("\0", "").strip()
    found = list(_found(words)) if words else []
    if len(found) == 1:
        return redirect(url_of(found[0][0]))
    rows = ([row._meta.verbose_name.capitalize(), link_to(row), about] for row, about in found)
    nothing = "No account, invoice, claim, CIC or check number matches."
    grid = Grid("", ["Kind", "Found", "About"], rows, when_empty=nothing)
    return render_page(request, f"Search: {words}", [grid], searched=words)


def _found(words: str) -> Iterator[tuple[Any, str]]:
    named = Q(ban__icontains=words) | Q(customer__name__icontains=words) | Q(cic=words.zfill(4)) | Q(acna__iexact=words)
    for account in Account.objects.filter(named).select_related("customer")[:MOST_FOUND]:
        yield account, f"{account.customer}, CIC {account.cic or 'none'}"
    for invoice in Invoice.objects.filter(containing(Invoice, "number", words)).select_related("account")[:MOST_FOUND]:
        yield invoice, f"{invoice.account}, {invoice.bill_date}, {dollars(invoice.new_charges)}"
    for claim in Claim.objects.filter(reference__icontains=words).select_related("account")[:MOST_FOUND]:
        yield claim, f"{claim.account}, {dollars(claim.amount)}, {claim.standing.lower()}"
    payments = Payment.objects.filter(containing(Payment, "reference", words))
    for payment in payments.select_related("account")[:MOST_FOUND]:
        yield payment, f"{payment.account}, {payment.date}, {dollars(payment.amount)}"


@staff_page("usage.view_usagefile")
def missing_files(request: HttpRequest) -> HttpResponseBase:
    note = f"These have had no calls for over {SILENT_DAYS} days. Upload the switch's files, or estimate lost usage."
    rows = silent_trunk_groups(clock.today()).order_by("last")
    return render_page(request, "Missing files", [Grid("", ["Trunk group", "Last calls"], rows, note, "None.")])


@staff_page("ledger.view_entry")
def changes(request: HttpRequest) -> HttpResponseBase:
    audited: list[Any] = [model for model in apps.get_models() if hasattr(model, "history")]
    versions = [each for model in audited for each in model.history.select_related("history_user")[:MOST_CHANGES]]
    latest = sorted(versions, key=lambda version: version.history_date, reverse=True)[:MOST_CHANGES]
    rows = ([v.history_date, v.history_user or "The operator", _record(v), _what_changed(v)] for v in latest)
    note = f"The last {MOST_CHANGES} edits. Each record's History has the rest, and money entries name who made them."
    return render_page(request, "Changes", [Grid("", ["When", "Who", "Record", "What"], rows, note, "None.")])


def _record(version: Any) -> Link | str:
    row = version.instance_type.objects.filter(pk=version.id).first()
    name = version.instance_type._meta.verbose_name.capitalize()
    try:
        return link_to(row, f"{name}: {row}") if row else f"{name} {version.id}"
    except NoReverseMatch:  # It has no page of its own.
        return f"{name}: {row}"


def _what_changed(version: Any) -> str:
    if version.history_type != "~" or not (before := version.prev_record):
        return str(version.get_history_type_display())
    delta = version.diff_against(before, foreign_keys_are_objs=True)
    return "\n".join(f"{c.field.replace('_', ' ')}: {_brief(c.old)} → {_brief(c.new)}" for c in delta.changes)


def _brief(value: object) -> str:
    value = "" if value is None else value
    text = ", ".join(f"{key} {each}" for key, each in value.items()) if isinstance(value, dict) else str(value)
    return "a document" if re.match("[0-9a-f]{64}", text) else Truncator(text).chars(60) or "blank"
