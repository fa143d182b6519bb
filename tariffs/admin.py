from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common import clock
from common.admin.forms import DayField, FileForm, StepForm
from common.admin.links import link_to, url_of
from common.admin.pages import figure_column, percent_column, step
from common.admin.record_pages import RecordPage, ShowsBlocks, ShowsHistory
from common.blocks import Block, Figure, Grid, Note
from common.files.limits import read_whole
from tariffs.models import Carrier, Rate, Tariff, Tax
from tariffs.oddities import in_force, oddities
from tariffs.records import CarrierFile, RateFile, TaxFile
from tariffs.tariff_files import load_tariff
from tariffs.term_descriptions import term_rows


@admin.register(Carrier)
class CarrierPage(RecordPage):
    resource_classes = [CarrierFile]
    list_display = ["name", "code", "ocn", "remittance_address", figure_column("approval_limit")]


class AsOfForm(StepForm):
    on = DayField(label="Terms and rates on")


@admin.register(Tariff)
class TariffPage(ShowsHistory, ShowsBlocks):
    list_display = ["__str__", "name", "state", "carrier"]
    list_select_related = ["carrier"]
    fields = ["code", "state", "name", "carrier"]
    readonly_fields = ["code", "state"]
    actions_list = ["load_file"]
    actions_detail = ["another_day"]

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
        return load_tariff(file.name or "", read_whole(file.name or "", file), by=request.user)

    def blocks(self, request: HttpRequest, tariff: Tariff) -> Iterator[Block]:
        if tariff.is_made_up:
            yield Note("These rates are made up, for demos and tests. Load your own interstate tariff.", "warning")
        asked = AsOfForm({"on": clock.today()} | request.GET.dict())
        day = asked.cleaned_data["on"] if asked.is_valid() else clock.today()
        rates = in_force(tariff.rates.all(), day)
        odd = ([link_to(r, r.element), r.conditions, r.rate, why] for r, why in oddities(rates, day))
        yield Grid(
            "Worth a look", ["Element", "Applies to", Figure("Rate"), "Why"], odd, note="They are billed as filed."
        )
        yield Grid(
            f"Rates on {day}",
            ["Element", "Applies to", "Per", Figure("Rate"), "From", "Section"],
            (
                [link_to(r, r.element), r.conditions, r.get_unit_display(), r.rate, r.effective, r.section]
                for r in rates
            ),
            when_empty="None was in force.",
        )
        if not tariff.is_interstate:
            yield Grid(f"Terms on {day}", ["Term", "Values", "Section", "Our reading"], term_rows(tariff.terms_on(day)))

    @step("See another day", form=AsOfForm, permission="tariffs.view_tariff")
    def another_day(self, request: HttpRequest, tariff: Tariff, on: date) -> HttpResponse:
        return redirect(f"{url_of(tariff)}?on={on}")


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
