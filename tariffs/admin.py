"""The staff pages for carriers, tariffs, offered terms, rates and taxes."""

from collections.abc import Iterator
from datetime import date

from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from common import clock
from common.admin.forms import DayField, StepForm
from common.admin.links import link_to, list_url, url_of
from common.admin.pages import ReadOnlyPage, figure_column, percent_column, render_page, step
from common.admin.record_pages import RecordPage, ShowsBlocks, ShowsHistory
from common.blocks import Block, Facts, Grid, Note
from common.files.limits import read_whole
from common.permissions import StaffRequest
from tariffs import offers
from tariffs.forms import CallForm, CircuitForm, LoadForm
from tariffs.models import Carrier, Rate, Tariff, Tax, TermsOffer
from tariffs.overview import overview, preview
from tariffs.records import CarrierFile, RateFile, TaxFile
from tariffs.tariff_files import load_tariff, text_of
from tariffs.term_descriptions import change_rows
from tariffs.vocabulary import MONTHLY_UNITS


@admin.register(Carrier)
class CarrierPage(RecordPage):
    resource_classes = [CarrierFile]
    list_display = ["name", "code", "ocn", "remittance_address", figure_column("approval_limit")]


class AsOfForm(StepForm):
    on = DayField(label="Terms and rates on")


def _prices_circuits(tariff: Tariff) -> bool:
    return tariff.rates.filter(unit__in=MONTHLY_UNITS).exists()


@admin.register(Tariff)
class TariffPage(ShowsHistory, ShowsBlocks):
    """Shows a tariff's rates and terms as they stand on a day. A tariff is added only by loading its file."""

    list_display = ["__str__", "name", "state", "carrier"]
    list_select_related = ["carrier"]
    fields = ["code", "state", "name", "carrier"]
    readonly_fields = ["code", "state"]
    actions_list = ["load_file"]
    actions_detail = ["price_a_call", "price_a_circuit", "another_day"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    @step(
        "Load a tariff file",
        explain="Adds the tariff, or updates its terms and the rates that the file names. "
        "A corrected rate trues up the periods already billed.",
        form=LoadForm,
        permission="tariffs.add_tariff",
        primary=True,
    )
    def load_file(
        self,
        request: StaffRequest,
        file: UploadedFile | None = None,
        show_first: bool = False,
        name: str = "",
        text: str = "",
    ) -> HttpResponse | str:
        """Load an upload, or show it first. The page that shows it sends back its name and its text."""
        content = text.encode()
        if file is not None:
            name = file.name or ""
            content = read_whole(name, file)
        if not show_first:
            return load_tariff(name, content, by=request.user)
        blocks = preview([(name, content)], clock.today(), by=request.user)
        confirmation = LoadForm({"name": name, "text": text_of(name, content)})
        context = {"form": confirmation, "submit": "Load it", "back": list_url(Tariff), "opts": self.opts}
        return render_page(request, f"{name} is not loaded yet", blocks, **context)

    def blocks(self, request: HttpRequest, tariff: Tariff) -> Iterator[Block]:
        if tariff.is_made_up:
            yield Note("These rates are made up, for demos and tests. Load your own interstate tariff.", "warning")
        for offer in tariff.offers.filter(status=TermsOffer.Status.WAITING):
            yield Note(link_to(offer, "New terms for this tariff are waiting for a manager."), "warning")
        yield from overview(tariff, _day_asked_for(request), naming=lambda rate: link_to(rate, rate.element))

    @step("Price a call", form=CallForm, permission="tariffs.view_tariff")
    def price_a_call(self, request: HttpRequest, tariff: Tariff, **_: object) -> HttpResponse:
        return self._priced(request, "Price a call", CallForm(request.POST, row=tariff))

    @step("Price a circuit", form=CircuitForm, permission="tariffs.view_tariff", when=_prices_circuits)
    def price_a_circuit(self, request: HttpRequest, tariff: Tariff, **_: object) -> HttpResponse:
        return self._priced(request, "Price a circuit", CircuitForm(request.POST, row=tariff))

    def _priced(self, request: HttpRequest, title: str, form: StepForm) -> HttpResponse:
        """Return the page with a sample's price, and its questions again for the next one."""
        context = {"form": form, "submit": title, "back": url_of(form.row), "original": form.row, "opts": self.opts}
        return render_page(request, title, form.preview(), **context)

    @step("See another day", form=AsOfForm, permission="tariffs.view_tariff")
    def another_day(self, request: HttpRequest, tariff: Tariff, on: date) -> HttpResponse:
        return redirect(f"{url_of(tariff)}?on={on}")


def _day_asked_for(request: HttpRequest) -> date:
    """Return the day in the page's address, or today if there is none or it is not a date."""
    form = AsOfForm({"on": clock.today()} | request.GET.dict())
    return form.cleaned_data["on"] if form.is_valid() else clock.today()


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
