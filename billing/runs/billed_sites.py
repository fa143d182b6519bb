"""Where each circuit ran when a period was billed.

Editing an office's territory or its V and H leaves billed periods alone, as it does for calls, until a manager
back-dates it. The lines themselves record what they used.
"""

from datetime import date, datetime

from django.db.models import Q

from billing.accounts.models import Account, Backdating, Office
from billing.ledger.models import InvoiceLine
from billing.rating.circuit_lines import service_of
from billing.rating.circuits import Site, rent_in
from billing.rating.lines import Kind, Line
from common.money import ZERO

SiteKey = tuple[str, date, str, str]  # A service's code, the start of a period, and the codes of the two offices.


def billed_sites(account: Account) -> dict[SiteKey, Site]:
    """Return the sites that billed periods keep. Only lines from before an edit to an office need to be read."""
    last_edit = _last_edit(account)
    if last_edit is None:
        return {}
    orders = list(Backdating.objects.filter(accounts=account).exclude(office=None).select_related("office"))
    lines = InvoiceLine.objects.filter(
        invoice__in=account.invoices.issued().filter(issued_at__lte=last_edit), office="", key__startswith="circuit"
    )
    sites = {}
    for key, period_start, last_day, issued_at, working in lines.order_by("invoice__bill_date").values_list(
        "key", "period_start", "last_day", "invoice__issued_at", "working"
    ):
        rent = rent_in(working)
        if not (rent and rent.element and period_start and last_day):
            continue
        site = rent.element.site
        if not any(_reaches(order, site, last_day=last_day, issued_at=issued_at) for order in orders):
            code = service_of(Line(kind=Kind.RECURRING, key=key, amount=ZERO))
            sites[code, period_start, site.office, site.far_office] = site
    return sites


def _last_edit(account: Account) -> datetime | None:
    """Return when an office that is or was at either end of one of the account's services was last edited."""
    ends = Q()
    for relation in ("services", "far_services", "former_services__record", "former_far_services__record"):
        ends |= Q(id__in=Office.objects.filter(**{f"{relation}__account": account}).values("pk"))
    edits = Office.history.filter(ends, history_type="~").order_by("-history_date")
    return edits.values_list("history_date", flat=True).first()


def _reaches(order: Backdating, site: Site, *, last_day: date, issued_at: datetime | None) -> bool:
    """Return whether a manager's order sets aside the site that a line was billed with."""
    is_its_office = str(order.office) in (site.office, site.far_office)
    is_later = issued_at is None or order.ordered_at >= issued_at
    return is_its_office and is_later and order.since <= last_day
