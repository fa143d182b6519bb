"""The staff pages for carriers, tariffs, rates and taxes."""

from collections.abc import Iterator
from datetime import date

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
from common.permissions import StaffRequest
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
    """Shows a tariff's rates and terms as they stand on a day. A tariff is added only by loading its file."""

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
    def load_file(self, request: StaffRequest, file: UploadedFile) -> str:
        name = file.name or ""
        return load_tariff(name, read_whole(name, file), by=request.user)

    def blocks(self, request: HttpRequest, tariff: Tariff) -> Iterator[Block]:
        if tariff.is_made_up:
            yield Note("These rates are made up, for demos and tests. Load your own interstate tariff.", "warning")
        day = _day_asked_for(request)
        rates = in_force(tariff.rates.all(), day)
        yield _oddities_grid(rates, day)
        yield _rates_grid(rates, day)
        if not tariff.is_interstate:
            yield Grid(f"Terms on {day}", ["Term", "Values", "Section", "Our reading"], term_rows(tariff.terms_on(day)))

    @step("See another day", form=AsOfForm, permission="tariffs.view_tariff")
    def another_day(self, request: HttpRequest, tariff: Tariff, on: date) -> HttpResponse:
        return redirect(f"{url_of(tariff)}?on={on}")


def _day_asked_for(request: HttpRequest) -> date:
    """Return the day in the page's address, or today if there is none or it is not a date."""
    form = AsOfForm({"on": clock.today()} | request.GET.dict())
    return form.cleaned_data["on"] if form.is_valid() else clock.today()


def _oddities_grid(rates: list[Rate], day: date) -> Grid:
    columns = ["Element", "Applies to", Figure("Rate"), "Why"]
    rows = [[link_to(rate, rate.element), rate.conditions, rate.rate, reason] for rate, reason in oddities(rates, day)]
    return Grid("Worth a look", columns, rows, note="They are billed as filed.")


def _rates_grid(rates: list[Rate], day: date) -> Grid:
    columns = ["Element", "Applies to", "Per", Figure("Rate"), "From", "Section"]
    rows = [
        [link_to(rate, rate.element), rate.conditions, rate.get_unit_display(), rate.rate, rate.effective, rate.section]
        for rate in rates
    ]
    return Grid(f"Rates on {day}", columns, rows, when_empty="None was in force.")


class BaseRatePage(RecordPage):
    """What the pages of tariff rates and contract rates share."""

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
