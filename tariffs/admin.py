"""The staff pages for carriers, tariffs, offered terms, rates and taxes."""

from collections.abc import Iterator
from datetime import date

from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common import clock
from common.admin.forms import DayField, FileForm, StepForm
from common.admin.links import link_to, url_of
from common.admin.pages import ReadOnlyPage, figure_column, percent_column, step
from common.admin.record_pages import RecordPage, ShowsBlocks, ShowsHistory
from common.blocks import Block, Facts, Figure, Grid, Note
from common.files.limits import read_whole
from common.permissions import StaffRequest
from tariffs import offers
from tariffs.models import Carrier, Rate, Tariff, Tax, TermsOffer
from tariffs.oddities import in_force, oddities
from tariffs.records import CarrierFile, RateFile, TaxFile
from tariffs.tariff_files import load_tariff
from tariffs.term_descriptions import change_rows, term_rows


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
        for offer in tariff.offers.filter(status=TermsOffer.Status.WAITING):
            yield Note(link_to(offer, "New terms for this tariff are waiting for a manager."), "warning")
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


class AcceptForm(StepForm):
    effective = DayField(label="For bills dated from")

    def prepare(self) -> None:
        self.initial["effective"] = self.row.effective or offers.suggested_day(self.row.tariff, clock.today())

    def preview(self) -> Iterator[Block]:
        yield _changes_grid(self.row)


def _is_open_to_change(offer: TermsOffer) -> bool:
    return not offer.effective or offer.effective > offers.last_bill_date(offer.tariff)


def _can_be_declined(offer: TermsOffer) -> bool:
    return offer.status != TermsOffer.Status.DECLINED and _is_open_to_change(offer)


@admin.register(TermsOffer)
class TermsOfferPage(ReadOnlyPage):
    """Shows what a new version changes in a shipped tariff, for a manager to accept or decline."""

    list_display = ["__str__", "status", "effective", "decided", "decided_by"]
    list_filter = ["status"]
    list_select_related = ["tariff", "decided_by"]
    actions_detail = ["accept", "decline"]

    def blocks(self, request: HttpRequest, offer: TermsOffer) -> Iterator[Block]:
        facts = {
            "Tariff": link_to(offer.tariff),
            "Status": offer.get_status_display(),
            "For bills dated from": offer.effective,
            "Decided": offer.decided,
            "Decided by": offer.decided_by,
        }
        yield Facts("", facts)
        yield _changes_grid(offer)

    @step(
        "Accept",
        explain="Adds a revision of the tariff's terms. Bills dated before its day stay as they are.",
        form=AcceptForm,
        permission=offers.DECIDE,
        when=_is_open_to_change,
        primary=True,
    )
    def accept(self, request: StaffRequest, offer: TermsOffer, effective: date) -> str:
        offers.accept(offer, effective=effective, today=clock.today(), by=request.user)
        return f"{offer.tariff} has the new terms for bills dated from {effective}."

    @step(
        "Decline",
        explain="The tariff goes on without these changes. You can still accept them later.",
        permission=offers.DECIDE,
        when=_can_be_declined,
    )
    def decline(self, request: StaffRequest, offer: TermsOffer) -> str:
        offers.decline(offer, today=clock.today(), by=request.user)
        return f"{offer.tariff} goes on without the new terms."


def _changes_grid(offer: TermsOffer) -> Grid:
    """Return an offer's changes as they were accepted, or else as they would fall on the terms now in force."""
    rows = offer.changes
    if offer.status != TermsOffer.Status.ACCEPTED:
        terms = offer.tariff.terms_on(offers.suggested_day(offer.tariff, clock.today()))
        rows = list(change_rows(offer.carried_onto(terms).changes))
    note = "Whatever else you have changed in this tariff stays as it is."
    return Grid("Changes", ["Term", "Change", "Section", "In your tariff"], rows, note=note)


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
    list_display = ["name", "tariff", percent_column("percent"), "effective", "jurisdiction"]
    list_select_related = ["tariff"]
