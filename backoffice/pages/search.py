"""Pages for finding things: the search box, missing files, and who changed what."""

from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import Model, Q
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

MOST_FOUND = 25  # Of each kind of record.
MOST_CHANGES = 100
CHANGE_COLUMNS = ["When", "Who", "Record", "What"]
_CIC_DIGITS = 4


class _Match(NamedTuple):
    """A record that a search found, and a few words to tell it by."""

    record: Model
    about: str


@staff_page("ledger.view_invoice")
def search(request: HttpRequest) -> HttpResponseBase:
    """List the records that match the search box, or go straight to the only one."""
    words = request.GET.get("q", "").strip()
    matches = list(_matches(words)) if words else []
    if len(matches) == 1:
        return redirect(url_of(matches[0].record))
    rows = []
    for match in matches:
        kind = str(match.record._meta.verbose_name).capitalize()
        rows.append([kind, link_to(match.record), match.about])
    when_empty = "No account, invoice, claim, CIC or check number matches."
    grid = Grid("", ["Kind", "Found", "About"], rows, when_empty=when_empty)
    return render_page(request, f"Search: {words}", [grid], searched=words)


def _matches(words: str) -> Iterator[_Match]:
    """Yield the accounts, invoices, claims and payments that the words name.

    An account is found by part of its number (BAN) or its customer's name. It is also found by either of the codes that
    the trade has for a customer: the four digits of its CIC, or the three letters of its ACNA.
    """
    accounts = Account.objects.filter(
        Q(ban__icontains=words)
        | Q(customer__name__icontains=words)
        | Q(cic=words.zfill(_CIC_DIGITS))
        | Q(acna__iexact=words)
    )
    for account in accounts.select_related("customer")[:MOST_FOUND]:
        yield _Match(account, f"{account.customer}, CIC {account.cic or 'none'}")
    invoices = Invoice.objects.filter(containing(Invoice, "number", words))
    for invoice in invoices.select_related("account")[:MOST_FOUND]:
        yield _Match(invoice, f"{invoice.account}, {invoice.bill_date}, {dollars(invoice.new_charges)}")
    claims = Claim.objects.filter(reference__icontains=words)
    for claim in claims.select_related("account")[:MOST_FOUND]:
        yield _Match(claim, f"{claim.account}, {dollars(claim.amount)}, {claim.standing.lower()}")
    payments = Payment.objects.filter(containing(Payment, "reference", words))
    for payment in payments.select_related("account")[:MOST_FOUND]:
        yield _Match(payment, f"{payment.account}, {payment.date}, {dollars(payment.amount)}")


@staff_page("usage.view_usagefile")
def missing_files(request: HttpRequest) -> HttpResponseBase:
    """List the trunk groups whose calls have stopped coming, longest silent first."""
    rows = silent_trunk_groups(clock.today()).order_by("last")
    note = f"These have had no calls for over {SILENT_DAYS} days. Upload the switch's files, or estimate lost usage."
    grid = Grid("", ["Trunk group", "Last calls"], rows, note=note, when_empty="None.")
    return render_page(request, "Missing files", [grid])


@staff_page("ledger.view_entry")
def changes(request: HttpRequest) -> HttpResponseBase:
    """List the latest edits to records of every kind."""
    versions: list[Version] = []
    for model in audited_models():
        versions += model.history.select_related("history_user")[:MOST_CHANGES]
    versions.sort(key=lambda version: version.history_date, reverse=True)
    rows = [_change_row(version) for version in versions[:MOST_CHANGES]]
    note = f"The last {MOST_CHANGES} edits. Each record's History has the rest, and money entries name who made them."
    grid = Grid("", CHANGE_COLUMNS, rows, note=note, when_empty="None.")
    to_unauthorized = Link("Changes made without permission", reverse("unauthorized_changes"))
    return render_page(request, "Changes", [Note(to_unauthorized), grid])


@staff_page("ledger.view_entry")
def unauthorized(request: HttpRequest) -> HttpResponseBase:
    """List the first of the edits that their makers' roles do not allow, with a link to download them all."""
    findings = unauthorized_changes()
    rows = [[*_change_row(finding.version), finding.verdict] for finding in findings[:MOST_CHANGES]]
    note = "People are judged by the role that they hold today. To put a record right, open it and edit it."
    when_empty = "Every change was made by someone whose role allows it."
    blocks: list[Block] = [Grid("", [*CHANGE_COLUMNS, "Finding"], rows, note=note, when_empty=when_empty)]
    if findings:
        export_url = f"{reverse('exports')}?download=unauthorized_changes.csv"
        blocks.append(Note(Link(f"Download the whole list as CSV ({len(findings):,} in all)", export_url)))
    return render_page(request, "Changes made without permission", blocks)


def _change_row(version: Version) -> list[object]:
    """Return the cells under `CHANGE_COLUMNS` for one entry in a record's history."""
    who = version.history_user or THE_OPERATOR
    return [version.history_date, who, _link_to_record(version), what_changed(version)]


def _link_to_record(version: Version) -> Link | str:
    """Return a link to the record that was changed, or only its name if it is gone or has no page."""
    record = version.instance_type.objects.filter(pk=version.id).first()
    kind = kind_of_record(version)
    if record is None:
        return f"{kind} {version.id}"
    name = f"{kind}: {record}"
    try:
        return link_to(record, name)
    except NoReverseMatch:
        return name
