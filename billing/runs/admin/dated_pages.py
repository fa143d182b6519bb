"""The page of a record that has a timeline. It is here because its form shows what a change does to the next bill."""

import hashlib
from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from unfold import widgets

from billing.accounts.dated_changes import in_words, remove_change, save_record, value_in_words
from billing.accounts.models import Account, Service, ServiceElement, TrunkGroup
from billing.accounts.models.changes import Dated
from billing.accounts.timelines import ALWAYS, Values
from billing.runs.forecasts import Forecast, NextBill, forecast
from common import clock
from common.admin.forms import StepForm
from common.admin.links import link_to
from common.admin.pages import step
from common.admin.record_pages import RecordPage
from common.blocks import Block, Figure, Grid, Note
from common.db.fields import check_year
from common.errors import Refusal
from common.money import dollars
from common.permissions import Actor, StaffRequest

MOST_FORECASTS = 10  # A shared trunk group can serve hundreds of accounts, and each costs two bills.
FIELDS_IF_UNCHANGED = 3  # A timeline with more would run off the page, and the form below has them all.
# Besides the dated fields, those whose edits can change what was billed.
_REACH_BILLS = {"start", "end", "in_service_since", "closed"}


class DatedForm(forms.ModelForm):
    """A record's form, with the questions that date a change.

    An edit to a billed record is sent twice. The first time shows the next bill, and `reviewed` then holds a digest of
    the answers, so that only what was shown can be saved.
    """

    by: Actor = None  # The page sets it.
    asks_of_a_new_record = False  # Whether adding one can change what was billed, as with a part of another record.

    effective = forms.DateField(
        label="From which day?",
        required=False,
        validators=[check_year],
        widget=widgets.UnfoldAdminTextInputWidget({"type": "date"}),
        help_text="The days before it keep what they had. The day of an entry in the timeline corrects that entry.",
    )
    is_correction = forms.BooleanField(
        label="Or is this a correction?",
        required=False,
        widget=widgets.UnfoldBooleanSwitchWidget,
        help_text="The latest entry in the timeline was wrong all along.",
    )
    reason = forms.CharField(
        label="Reason for short notice",
        required=False,
        max_length=1000,
        widget=widgets.UnfoldAdminTextInputWidget,
        help_text="A manager's, if a meet point changes sooner than the tariff's notice allows.",
    )
    reviewed = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.forecasts: list[Forecast] = []
        self.needs_review = False

    def is_valid(self) -> bool:
        """An edit whose effect has not been seen has no error, and yet goes back unsaved."""
        return super().is_valid() and not self.needs_review

    @property
    def values(self) -> Values:
        """The fields of the record that were edited, or all of a new one's."""
        names = self.changed_data if self.instance.pk else self.cleaned_data
        return {name: self.cleaned_data[name] for name in names if name not in self.declared_fields}

    def store(self) -> Dated:
        model = type(self.instance)
        return save_record(
            model.objects.get(pk=self.instance.pk) if self.instance.pk else model(),
            self.values,
            effective=self.cleaned_data.get("effective"),
            reason=self.cleaned_data.get("reason", ""),
            today=clock.today(),
            by=self.by,
        )

    def full_clean(self) -> None:
        """After Django's own checks, try the change out, and hold it back until its effect has been seen."""
        super().full_clean()
        if not self.is_bound or self.errors or not (self.instance.pk or self.asks_of_a_new_record):
            return
        try:
            self._try_out()
        except Refusal as refusal:
            self.add_error(refusal.field if refusal.field in self.fields else None, str(refusal))

    def is_billed(self, accounts: QuerySet[Account]) -> bool:
        """Return whether a bill may have used the record. `accounts` are those that it bears on."""
        return accounts.filter(billed_periods__isnull=False).exists()

    def _try_out(self) -> None:
        accounts = _accounts_reached(self.instance)
        is_billed = self.is_billed(accounts)
        is_dated = any(field in self.instance.DATED for field in self.values)
        self._check_answers(is_dated=is_dated, is_billed=is_billed)
        if not (is_dated or _REACH_BILLS & self.values.keys()):
            return
        answers = (self.values, self.cleaned_data.get("effective"))
        digest = hashlib.sha256(repr(answers).encode()).hexdigest()
        needs_review = is_billed and self.cleaned_data.get("reviewed") != digest
        shown = accounts[:MOST_FORECASTS] if needs_review else []
        self.forecasts = forecast(shown, self.store, today=clock.today())
        self.needs_review = needs_review
        if needs_review:
            self.data = self.data.copy()  # type: ignore[attr-defined]
            self.data["reviewed"] = digest  # type: ignore[index]

    def _check_answers(self, *, is_dated: bool, is_billed: bool) -> None:
        effective = self.cleaned_data.get("effective")
        is_correction = self.cleaned_data.get("is_correction")
        if effective and is_correction:
            raise Refusal("Give a day or mark it as a correction, but not both.", field="effective")
        if effective and not is_dated:
            raise Refusal("None of the fields in the timeline was changed, so leave this blank.", field="effective")
        if is_dated and is_billed and not (effective or is_correction):
            raise Refusal("This has been billed. Give the day of the change, or mark a correction.", field="effective")


class RemovalForm(StepForm):
    """Asks which dated change was a mistake, and shows what removing each would do to the next bill."""

    effective = forms.TypedChoiceField(label="The change from", coerce=date.fromisoformat)

    def prepare(self) -> None:
        self.entries = [entry for entry in reversed(self.row.timeline.entries) if entry.effective != ALWAYS]
        self.offer(
            "effective", {str(each.effective): f"{each.effective}: {in_words(each.values)}" for each in self.entries}
        )

    def preview(self) -> Iterator[Block]:
        """Yield the effect of removing the latest change, which is the usual mistake."""
        if not self.entries:
            return
        day = self.entries[0].effective
        today = clock.today()
        accounts = _accounts_reached(self.row)[:MOST_FORECASTS]
        try:
            forecasts = forecast(
                accounts, lambda: remove_change(self.row, effective=day, today=today, by=None), today=today
            )
        except Refusal:
            return  # Sending the form says why.
        yield _forecast_grid(f"The next bill, if the change from {day} is removed", forecasts)


def removal_step(permission: str) -> Any:
    """Return the step that removes a dated change, for a page to name `remove_a_change`."""

    @step(
        "Remove a change",
        explain="Takes back a dated change that was a mistake. The next bill carries any difference.",
        form=RemovalForm,
        permission=permission,
        when=lambda record: record.effective,
    )
    def remove_a_change(page: "DatedPage", request: StaffRequest, record: Dated, effective: date) -> str:
        remove_change(record, effective=effective, today=clock.today(), by=request.user)
        return f"The change from {effective} is removed."

    return remove_a_change


class DatedPage(RecordPage):
    """The admin for a `Dated` record. A subclass yields `timeline_grid` among its blocks, and has a `removal_step`."""

    form: type[DatedForm] = DatedForm

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        """Return the record's own fields, and then the questions, for someone who can answer them."""
        own = [name for name in self.get_fields(request, obj) if name not in DatedForm.declared_fields]
        fieldsets: list[Any] = [(None, {"fields": own})]
        if (obj or self.form.asks_of_a_new_record) and self.has_change_permission(request, obj):
            reason = ["reason"] if self.model is TrunkGroup else []
            questions = ["effective", "is_correction", *reason, "reviewed"]
            fieldsets.append(("When the change applies", {"fields": questions}))
        return fieldsets

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form = super().get_form(request, obj, change, **kwargs)
        form.by = request.user
        return form

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """Show a refusal that comes only on saving, because the books changed after the form was checked."""
        try:
            return super().changeform_view(request, *args, **kwargs)
        except Refusal as refusal:
            messages.error(request, str(refusal))
            return redirect(request.path)

    def save_model(self, request: HttpRequest, obj: Dated, form: DatedForm, change: bool) -> None:
        obj.pk = form.store().pk
        obj._state.adding = False
        obj.refresh_from_db()

    def blocks_about_form(self, form: Any) -> Iterator[Block]:
        if form.needs_review:
            yield Note("Nothing is saved yet. Check what this does to the next bill, and then save again.", "warning")
        yield _forecast_grid("What this does to the next bill", form.forecasts)


def timeline_grid(record: Dated, title: str = "Timeline") -> Grid:
    """Return a table of the record's entries, the latest first. It has the fields that changed, or else a few."""
    spans = record.timeline.spans
    fields = [field for field in record.DATED if any(span.values[field] != spans[0].values[field] for span in spans)]
    fields = fields or list(record.DATED[:FIELDS_IF_UNCHANGED])
    rows = []
    for span, entry in zip(spans, record.timeline.entries, strict=True):
        first_day = "The start" if span.first_day == ALWAYS else span.first_day
        last_day = "" if span.last_day == date.max else span.last_day
        cells = [_cell(record, field, span.values[field]) for field in fields]
        rows.append([first_day, last_day, *cells, entry.entered or ""])
    titles = [field.replace("_", " ").capitalize() for field in fields]
    note = "The form below shows the latest entry. History says who made each change."
    return Grid(title, ["From", "Through", *titles, "Entered"], reversed(rows), note=note)


def _cell(record: Dated, field: str, value: Any) -> str:
    labels = dict(getattr(record._meta.get_field(field), "flatchoices", ()))
    if labels and value in labels:
        return str(labels[value])
    if field == "monthly":
        return "By its elements" if value is None else dollars(value)
    if field == "account" and value is None:
        return "Shared"
    return value_in_words(value)


def _accounts_reached(record: Dated) -> QuerySet[Account]:
    """Return the accounts whose bills the record bears on: as it was stored, and with any edits that it holds."""
    if isinstance(record, Service | ServiceElement):
        return Account.objects.filter(pk=record.account.pk)
    if not isinstance(record, TrunkGroup):
        return Account.objects.filter(pk=record.pk)
    reached = Q(pk__in=record.accounts_served())
    for span in TrunkGroup.objects.get(pk=record.pk).timeline.spans:
        reached |= Q(pk__in=record.as_of(span.values).accounts_served())
    return Account.objects.filter(reached)


def _forecast_grid(title: str, forecasts: list[Forecast]) -> Grid:
    rows = []
    for each in forecasts:
        bill_date = str(each.after.bill_date)
        if each.before.bill_date != each.after.bill_date:
            bill_date += f", in place of {each.before.bill_date}"
        rows.append([link_to(each.account), bill_date, _charges(each.before), _charges(each.after), _verdict(each)])
    note = "New charges, from the calls on file so far."
    if len(forecasts) == MOST_FORECASTS:
        note += f" Only the first {MOST_FORECASTS} accounts are shown."
    return Grid(title, ["Account", "Next bill", Figure("Without it"), Figure("With it"), "Effect"], rows, note=note)


def _charges(bill: NextBill) -> str:
    return "Held" if bill.new_charges is None else dollars(bill.new_charges)


def _verdict(each: Forecast) -> str:
    if each.difference is None:
        return each.after.held_because or "No longer held"
    if not each.difference:
        return "No difference"
    return f"Gains {dollars(each.difference)}" if each.difference > 0 else f"Loses {dollars(-each.difference)}"
