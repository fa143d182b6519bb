"""Pages for finding things: the search box, missing files, and who changed what."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Q
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from django.urls import NoReverseMatch, reverse

from backoffice.pages.work import SILENT_DAYS, silent_trunk_groups
from backoffice.unauthorized_changes import unauthorized_changes
from billing.accounts.models import Account
from billing.ledger.models import Invoice, Payment
from common import clock
from common.admin.links import link_to, url_of
from common.admin.long_lists import containing
from common.admin.pages import render_page, staff_page
from common.blocks import Block, Grid, Link, Note
from common.db.edits import THE_OPERATOR, Version, audited_models, kind_of_record, what_changed
from common.money import dollars
from disputes.models import Claim

MOST_FOUND, MOST_CHANGES = 25, 100
CHANGE_COLUMNS = ["When", "Who", "Record", "What"]


@staff_page("ledger.view_invoice")
def search(request: HttpRequest) -> HttpResponseBase:
    words = request.GET.get("q", "").strip()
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
    histories = (model.history.select_related("history_user")[:MOST_CHANGES] for model in audited_models())
    versions = [version for history in histories for version in history]
    latest = sorted(versions, key=lambda version: version.history_date, reverse=True)[:MOST_CHANGES]
    note = f"The last {MOST_CHANGES} edits. Each record's History has the rest, and money entries name who made them."
    to_unauthorized = Link("Changes made without permission", reverse("unauthorized_changes"))
    grid = Grid("", CHANGE_COLUMNS, map(_change_row, latest), note, "None.")
    return render_page(request, "Changes", [Note(to_unauthorized), grid])


@staff_page("ledger.view_entry")
def unauthorized(request: HttpRequest) -> HttpResponseBase:
    findings = unauthorized_changes()
    rows = ([*_change_row(each.version), each.verdict] for each in findings[:MOST_CHANGES])
    note = "People are judged by the role that they hold today. To put a record right, open it and edit it."
    nothing = "Every change was made by someone whose role allows it."
    blocks: list[Block] = [Grid("", [*CHANGE_COLUMNS, "Finding"], rows, note, nothing)]
    if findings:
        export = f"{reverse('exports')}?download=unauthorized_changes.csv"
        blocks.append(Note(Link(f"Download the whole list as CSV ({len(findings):,} in all)", export)))
    return render_page(request, "Changes made without permission", blocks)


def _change_row(version: Version) -> list[object]:
    return [version.history_date, version.history_user or THE_OPERATOR, _record(version), what_changed(version)]


def _record(version: Version) -> Link | str:
    row = version.instance_type.objects.filter(pk=version.id).first()
    name = kind_of_record(version)
    try:
        return link_to(row, f"{name}: {row}") if row else f"{name} {version.id}"
    except NoReverseMatch:  # It has no page of its own.
        return f"{name}: {row}"
