"""Services and outages. Their pages are here because they show what billing makes of them."""

from collections.abc import Iterator

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from billing.accounts.models import Outage, Service
from billing.accounts.records import OutageFile, ServiceFile
from billing.runs.admin.dated_pages import DatedPage, removal_step, timeline_grid
from billing.runs.other_charges import assess_outages, cancellation_right
from common import clock
from common.admin.links import link_to
from common.admin.pages import figure_column
from common.admin.record_pages import RecordPage
from common.blocks import Block, Facts, Grid, Note


@admin.register(Service)
class ServicePage(DatedPage):
    resource_classes = [ServiceFile]
    list_display = ["code", "account", "description", figure_column("monthly"), "start", "end", "flag"]
    search_fields = ["code", "account__ban", "description"]
    autocomplete_fields = ["account"]
    actions_detail = ["remove_a_change"]
    remove_a_change = removal_step("accounts.change_service")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Service]:
        services = super().get_queryset(request).select_related("account__tariff")
        return services.prefetch_related("outages", "account__tariff__revisions")

    @admin.display(description="")
    def flag(self, service: Service) -> str:
        return "Customer may cancel" if cancellation_right(service, clock.today()) else ""

    def blocks(self, request: HttpRequest, service: Service) -> Iterator[Block]:
        if right := cancellation_right(service, clock.today()):
            yield Note(f"The customer may cancel this circuit without liability, after {right}.", "warning")
        yield timeline_grid(service, "Timeline of its price")
        outages = {outage.start.timestamp(): outage for outage in service.outages.all()}
        yield Grid(
            "Outages",
            ["Start", "End", "Credit"],
            (
                [link_to(outages[each.outage.start.timestamp()], each.outage.start), each.outage.end, each.verdict]
                for each in assess_outages(service, clock.today())
            ),
        )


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
