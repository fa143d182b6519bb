from collections.abc import Iterator
from typing import Any

from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest
from simple_history.admin import SimpleHistoryAdmin

from meetpoint.common import clock
from meetpoint.common.blocks import Block, Figure, Grid, Note
from meetpoint.common.forms import FileForm
from meetpoint.common.pages import figure_column, link_to, percent_column, step
from meetpoint.common.record_pages import RecordPage, ShowsBlocks
from meetpoint.tariffs.describing import term_rows
from meetpoint.tariffs.models import Carrier, Rate, Tariff, Tax
from meetpoint.tariffs.records import CarrierFile, RateFile, TaxFile
from meetpoint.tariffs.tariff_files import load_tariff


@admin.register(Carrier)
class CarrierPage(RecordPage):
    resource_classes = [CarrierFile]
    list_display = ["name", "code", "ocn", "remittance_address"]


@admin.register(Tariff)
class TariffPage(SimpleHistoryAdmin, ShowsBlocks):
    list_display = ["__str__", "name", "state", "carrier"]
    list_select_related = ["carrier"]
    fields = ["code", "state", "name", "carrier"]
    readonly_fields = ["code", "state"]
    actions_list = ["load_file"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @step(
        "Load a tariff file",
        explain="Adds the tariff, or updates its terms and the rates that the file names. "
        "A corrected rate trues up the periods already billed.",
        form=FileForm,
        permission="tariffs.add_tariff",
        primary=True,
    )
    def load_file(self, request: Any, file: UploadedFile) -> str:
        return load_tariff(file.name or "", file.read(), by=request.user)

    def blocks(self, request: HttpRequest, tariff: Tariff) -> Iterator[Block]:
        if tariff.is_made_up:
            yield Note("These rates are made up, for demos and tests. Load your own interstate tariff.", "warning")
        yield Grid(
            "Rates",
            ["Element", "Applies to", "Per", Figure("Rate"), "From", "Section"],
            (
                [link_to(r, r.element), r.conditions, r.get_unit_display(), r.rate, r.effective, r.section]
                for r in tariff.rates.all()
            ),
        )
        if not tariff.is_interstate:
            today = clock.today()
            yield Grid(
                f"Terms on {today}", ["Term", "Values", "Section", "Our reading"], term_rows(tariff.terms_on(today))
            )


class BaseRatePage(RecordPage):
    list_display = ["element", "tariff", "conditions", "unit", figure_column("rate", show=str), "effective", "section"]
    list_filter = ["tariff", "unit"]
    list_select_related = ["tariff"]
    search_fields = ["element", "section", "territory"]


@admin.register(Rate)
class RatePage(BaseRatePage):
    resource_classes = [RateFile]


@admin.register(Tax)
class TaxPage(RecordPage):
    resource_classes = [TaxFile]
    list_display = ["name", "tariff", percent_column("percent"), "effective"]
    list_select_related = ["tariff"]
