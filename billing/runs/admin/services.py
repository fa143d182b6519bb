"""Services, their elements and outages. Their pages are here because they show what billing makes of them."""

from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from unfold.widgets import UnfoldAdminSelectWidget

from billing.accounts.models import Account, Outage, Service, ServiceElement
from billing.accounts.prices import check_elements, monthly_elements
from billing.accounts.records import OutageFile, ServiceElementFile, ServiceFile
from billing.ledger.models import InvoiceLine
from billing.rating.circuits import element_in_words
from billing.rating.lines import line_key
from billing.runs.admin.dated_pages import DatedForm, DatedPage, removal_step, timeline_grid
from billing.runs.circuits import Circuits
from billing.runs.other_charges import assess_outages, cancellation_right
from billing.runs.service_records import record_grid, service_items
from common import clock
from common.admin.links import link_to, list_url, url_of
from common.admin.pages import button, figure_column
from common.admin.record_pages import RecordPage
from common.blocks import Block, Facts, Figure, Grid, Note
from common.errors import Refusal
from common.money import dollars, plain


def _price_blocks(service: Service) -> Iterator[Block]:
    """Yield what a month of the service costs today, or why it cannot be priced."""
    if service.last_day < service.start:
        return
    items = service_items(Circuits.of(service.account), service, clock.today())
    if items[0].fault:
        yield Note(f"{items[0].fault} That holds the account's bill.", "error")
    else:
        yield record_grid(items, title="What it costs")


def _elements_grid(service: Service) -> Grid:
    rows = [
        [link_to(element, element_in_words(element.element)), plain(element.quantity), element.effective or "The start"]
        for element in service.elements.prefetch_related("changes")
    ]
    return Grid("Elements", ["Element", Figure("Quantity"), "From"], rows)


class ServiceForm(DatedForm):
    """A service's form. A script that sends only a typed service's fields leaves those of a circuit as they are."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("billing_percent", "kind", "interstate_percent"):
            if self.is_bound and name in self.fields and name not in self.data:
                self.fields[name].disabled = True


@admin.register(Service)
class ServicePage(DatedPage):
    form = ServiceForm
    resource_classes = [ServiceFile]
    list_display = ["code", "circuit_id", "account", "description", "price", "start", "end", "flag"]
    list_filter = ["kind"]
    search_fields = ["code", "circuit_id", "account__ban", "description"]
    autocomplete_fields = ["account", "office", "far_office"]
    actions_detail = ["add_an_element", "remove_a_change"]
    remove_a_change = removal_step("accounts.change_service")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Service]:
        services = super().get_queryset(request).select_related("account__tariff")
        return services.prefetch_related("outages", "account__tariff__revisions")

    @admin.display(description="Monthly", ordering="monthly")
    def price(self, service: Service) -> str:
        return "By its elements" if service.monthly is None else dollars(service.monthly)

    @button(
        "Add an element",
        permission="accounts.add_serviceelement",
        when=lambda service: service.monthly is None,
        primary=True,
    )
    def add_an_element(self, request: HttpRequest, service: Service) -> HttpResponseBase:
        return redirect(f"{list_url(ServiceElement, 'add')}?service={service.pk}")

    def response_add(self, request: HttpRequest, obj: Service, post_url_continue: str | None = None) -> HttpResponse:
        """Go on to a new circuit's first element, since it cannot be billed without one."""
        response = super().response_add(request, obj, post_url_continue)
        if obj.monthly is None and "_save" in request.POST:
            return redirect(f"{list_url(ServiceElement, 'add')}?service={obj.pk}")
        return response

    @admin.display(description="")
    def flag(self, service: Service) -> str:
        return "Customer may cancel" if cancellation_right(service, clock.today()) else ""

    def blocks(self, request: HttpRequest, service: Service) -> Iterator[Block]:
        if right := cancellation_right(service, clock.today()):
            yield Note(f"The customer may cancel this circuit without liability, after {right}.", "warning")
        yield from _price_blocks(service)
        yield _elements_grid(service)
        yield timeline_grid(service)
        outages = {outage.start.timestamp(): outage for outage in service.outages.all()}
        yield Grid(
            "Outages",
            ["Start", "End", "Credit"],
            (
                [link_to(outages[each.outage.start.timestamp()], each.outage.start), each.outage.end, each.verdict]
                for each in assess_outages(service, clock.today())
            ),
        )


class ElementForm(DatedForm):
    """An element's form. A new one is chosen from those that have a rate, and is a change to its circuit."""

    asks_of_a_new_record = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if "element" in self.fields:
            choices = [(name, element_in_words(name)) for name in ("", *monthly_elements())]
            self.fields["element"].widget = UnfoldAdminSelectWidget(choices=choices)

    def clean(self) -> dict[str, Any] | None:
        service = self.cleaned_data.get("service")
        element = self.cleaned_data.get("element")
        if service and element:
            try:
                check_elements(service.account, [element])
            except Refusal as refusal:
                self.add_error("element", str(refusal))
        return super().clean()

    def is_billed(self, accounts: QuerySet[Account]) -> bool:
        """Return whether the circuit itself has been billed, so that a new one's elements are entered unasked."""
        code = self.instance.service.code
        of_it = Q(key__startswith=line_key("circuit", code, "")) | Q(key__startswith=line_key("service", code, ""))
        return InvoiceLine.objects.filter(
            of_it, office="", invoice__in=self.instance.account.invoices.issued()
        ).exists()


@admin.register(ServiceElement)
class ServiceElementPage(DatedPage):
    form = ElementForm
    resource_classes = [ServiceElementFile]
    list_display = ["element", "service", figure_column("quantity")]
    list_select_related = ["service"]
    search_fields = ["element", "service__code", "service__circuit_id", "service__account__ban"]
    autocomplete_fields = ["service"]
    actions_detail = ["remove_a_change"]
    remove_a_change = removal_step("accounts.change_serviceelement")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        """Keep what identifies a stored element. One that was entered by mistake is corrected to a quantity of 0."""
        return ("service", "element") if obj else ()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def response_add(
        self, request: HttpRequest, obj: ServiceElement, post_url_continue: str | None = None
    ) -> HttpResponse:
        """Go back to the circuit, which shows its new price, or on to its next element."""
        response = super().response_add(request, obj, post_url_continue)
        if "_addanother" in request.POST:
            return redirect(f"{request.path}?service={obj.service_id}")
        return redirect(url_of(obj.service)) if "_save" in request.POST else response

    def blocks(self, request: HttpRequest, element: ServiceElement) -> Iterator[Block]:
        yield Facts("", {"Circuit": link_to(element.service), "Account": link_to(element.account)})
        yield timeline_grid(element)


@admin.register(Outage)
class OutagePage(RecordPage):
    resource_classes = [OutageFile]
    list_display = ["service", "start", "end", "kind", "cause"]
    list_select_related = ["service"]
    search_fields = ["service__code", "service__account__ban"]
    autocomplete_fields = ["service"]

    def blocks(self, request: HttpRequest, outage: Outage) -> Iterator[Block]:
        for earned in assess_outages(outage.service, clock.today()):
            if earned.outage.start.timestamp() == outage.start.timestamp():
                yield Facts("", {"Service": link_to(outage.service), "Credit": earned.verdict})
