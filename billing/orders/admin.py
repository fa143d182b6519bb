"""The staff pages for access orders, cancellations and transfers, with their forms."""

from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.accounts.admin import AccountForm
from billing.accounts.models import Account, Office, Service
from billing.accounts.prices import monthly_elements
from billing.ledger.models import Charge
from billing.orders import access_orders, cancellations, early_endings, engineering, transfers
from billing.orders.models import Cancellation, Order, Transfer
from billing.orders.ordered_services import elements_in_words
from billing.rating.circuits import element_in_words
from common import clock
from common.admin.forms import AmountField, DayField, DayForm, ReasonForm, StepForm
from common.admin.links import link_to, list_url, url_of
from common.admin.pages import ReadOnlyPage, button, download, figure_column, render_page, step
from common.blocks import Block, Facts, Figure, Grid, Link, Note
from common.money import ZERO, dollars, plain
from common.permissions import StaffRequest

ELEMENT_ROWS = 8


class ElementsForm(StepForm):
    """Asks for a circuit's elements, if any tariff prices some. The step's method gets `elements`."""

    def add_element_rows(self, ordered: dict[str, str]) -> None:
        choices = [(name, element_in_words(name)) for name in ("", *monthly_elements())]
        if len(choices) == 1:
            return
        rows = [*ordered.items(), *[("", "")] * ELEMENT_ROWS][: max(ELEMENT_ROWS, len(ordered) + 1)]
        for number, (name, quantity) in enumerate(rows, 1):
            self.fields[f"element__{number}"] = forms.ChoiceField(
                choices=choices, required=False, label="Element", initial=name
            )
            self.fields[f"quantity__{number}"] = forms.DecimalField(
                required=False, min_value=1, max_value=99_999, decimal_places=4, label="Quantity", initial=quantity
            )

    def clean(self) -> dict[str, Any]:
        """Gather the rows into one answer. A blank quantity is 1."""
        elements = {}
        for number, row in self.take_grid().items():
            if not row.get("element") or row["element"] in elements:
                raise forms.ValidationError(f"Row {number} needs an element that no other row has.")
            elements[row["element"]] = plain(row.get("quantity") or 1)
        return self.cleaned_data | {"elements": elements}


class OrderForm(ElementsForm, AccountForm):
    reference = forms.CharField(max_length=40, help_text="It becomes the service's code.")
    description = forms.CharField(max_length=200)
    monthly = AmountField(required=False, label="Monthly charge", help_text="Blank for a circuit that has elements.")
    term_months = forms.IntegerField(required=False, min_value=1, max_value=600, label="Term in months")
    ds1s = forms.IntegerField(initial=0, min_value=0, max_value=9999, label="DS1s to install")
    applied = DayField(label="Application date")
    wanted = forms.DateField(required=False, label="Service date", help_text="Blank: after the standard interval.")
    is_special = forms.BooleanField(required=False, label="It is special access")
    is_our_expedite = forms.BooleanField(required=False, label="An early date is for our reasons, so it is free")
    circuit_id = forms.CharField(required=False, max_length=80, label="Circuit ID")
    office = forms.ModelChoiceField(Office.objects.all(), required=False)
    far_office = forms.ModelChoiceField(Office.objects.all(), required=False, help_text="For mileage.")
    billing_percent = AmountField(required=False, max_value=100, help_text="Our share of the miles. Blank: all.")
    interstate_percent = AmountField(required=False, max_value=100, help_text="Of special access. Blank: none.")

    def prepare(self) -> None:
        super().prepare()
        self.add_element_rows({})

    def clean_billing_percent(self) -> Decimal:
        percent = self.cleaned_data["billing_percent"]
        return Decimal(100) if percent is None else percent

    def clean_interstate_percent(self) -> Decimal:
        return self.cleaned_data["interstate_percent"] or ZERO


class DateChangeForm(StepForm):
    to = forms.DateField(label="New service date")
    is_our_delay = forms.BooleanField(required=False, label="The change is ours, so it is free")


class DesignForm(ElementsForm):
    change = forms.CharField(widget=forms.Textarea)

    def prepare(self) -> None:
        if self.row.elements:
            self.add_element_rows(self.row.elements)


class CompletionForm(DayForm):
    is_customers_delay = forms.BooleanField(required=False, label="It is late because the customer was not ready")


class EstimateForm(ReasonForm):
    amount = AmountField(min_value=Decimal("0.01"), label="Estimate")
    field_order = ["amount"]


class CostForm(StepForm):
    cost = AmountField(label="Whole cost so far")


class CancelForm(ReasonForm):
    received = DayField(required=False, label="Notice received")
    is_spoken = forms.BooleanField(required=False, label="The notice was spoken")
    costs = AmountField(initial=0, label="Costs run up", help_text="Where the tariff has no fixed charge.")
    installation = AmountField(
        required=False, label="Installation that it would have cost", help_text="It raises the limit on costs."
    )
    others = AmountField(
        required=False, label="Others' charges, or termination charges", help_text="They raise the limit too."
    )
    is_our_fault = forms.BooleanField(required=False, label="We missed the date, so it is free")

    def clean_installation(self) -> Decimal:
        return self.cleaned_data["installation"] or ZERO

    def clean_others(self) -> Decimal:
        return self.cleaned_data["others"] or ZERO


def is_pending(order: Order) -> bool:
    return order.is_pending


def _steps_grid(order: Order) -> Grid:
    """Return the order's history. A step's first charge is on the step's own row, and any others are below it."""
    rows: list[list[object]] = []
    for order_step in order.steps.prefetch_related("charges", "made_by"):
        charges = [_link_to_charge(charge) for charge in order_step.charges.all()]
        first_charge = charges[0] if charges else ""
        rows.append([order_step.day, order_step.text, order_step.made_by, first_charge])
        for charge in charges[1:]:
            rows.append(["", "", "", charge])
    return Grid("Steps", ["Day", "What", "Who", "Charge"], rows)


def _link_to_charge(charge: Charge) -> object:
    if charge.is_cancelled:
        return link_to(charge, f"{charge.description} (cancelled)")
    return link_to(charge, charge.description)


@admin.register(Order)
class OrderPage(ReadOnlyPage):
    """The access orders, with a button for each step that an order can take."""

    list_display = ["reference", "account", "description", "status", "applied", "service_date"]
    list_filter = ["status"]
    list_select_related = ["account"]
    search_fields = ["reference", "account__ban"]
    actions_list = ["enter"]
    actions_detail = [
        "confirm",
        "change_date",
        "change_design",
        "complete",
        "cancel",
        "written",
        {"title": "Engineering", "items": ["estimate", "estimate_pdf", "agreed", "declined", "charge_engineering"]},
    ]

    @step("Enter an order", form=OrderForm, permission=access_orders.WORK, primary=True)
    def enter(
        self, request: StaffRequest, wanted: date | None, is_our_expedite: bool = False, **details: Any
    ) -> HttpResponseBase:
        order = access_orders.apply_for(
            Order(**details), wanted=wanted, is_our_expedite=is_our_expedite, today=clock.today(), by=request.user
        )
        return redirect(url_of(order))

    @step("Confirm", permission=access_orders.WORK, when=lambda order: order.status == Order.Status.APPLIED)
    def confirm(self, request: StaffRequest, order: Order) -> str:
        access_orders.confirm(order, today=clock.today(), by=request.user)
        return f"Confirmed for {order.service_date}."

    @step(
        "Change the date",
        explain="A date wanted at short notice is also charged as an expedite, where the tariff has one.",
        form=DateChangeForm,
        permission=access_orders.WORK,
        when=is_pending,
    )
    def change_date(self, request: StaffRequest, order: Order, **answers: Any) -> str:
        access_orders.change_date(order, today=clock.today(), by=request.user, **answers)
        return f"The service date is {order.service_date}."

    @step("Change the design", form=DesignForm, permission=access_orders.WORK, when=is_pending)
    def change_design(self, request: StaffRequest, order: Order, change: str, **answers: Any) -> str:
        access_orders.change_design(order, change=change, today=clock.today(), by=request.user, **answers)
        return "The change is recorded."

    @step(
        "Complete",
        explain="Billing starts on this day.",
        form=CompletionForm,
        permission=access_orders.WORK,
        when=is_pending,
    )
    def complete(self, request: StaffRequest, order: Order, day: date, **answers: Any) -> str:
        access_orders.complete(order, day=day, today=clock.today(), by=request.user, **answers)
        return f"Service {order.service} has started."

    @step(
        "Cancel the order",
        form=CancelForm,
        permission=access_orders.WORK,
        when=lambda order: order.is_pending or order.has_lapsed,
    )
    def cancel(self, request: StaffRequest, order: Order, **answers: Any) -> str:
        access_orders.cancel(order, today=clock.today(), by=request.user, **answers)
        return "The order is cancelled."

    @step("Confirmed in writing", form=DayForm, permission=access_orders.WORK, when=lambda order: order.writing_due)
    def written(self, request: StaffRequest, order: Order, day: date) -> str:
        access_orders.confirm_in_writing(order, day=day, today=clock.today(), by=request.user)
        return "The confirmation is recorded."

    @step("Give an estimate", form=EstimateForm, permission=access_orders.WORK, when=engineering.can_be_estimated)
    def estimate(self, request: StaffRequest, order: Order, **answers: Any) -> str:
        engineering.estimate(order, today=clock.today(), by=request.user, **answers)
        return "The letter is under Engineering."

    @button("Estimate letter", permission="orders.view_order", when=lambda order: order.engineering_estimate)
    def estimate_pdf(self, request: HttpRequest, order: Order) -> HttpResponseBase:
        return download(f"estimate-{order.pk}.pdf", engineering.estimate_pdf(order, clock.today()))

    @step("The customer agrees", permission=access_orders.WORK, when=engineering.awaits_answer)
    def agreed(self, request: StaffRequest, order: Order) -> str:
        engineering.agree(order, today=clock.today(), by=request.user)
        return "The estimate is agreed."

    @step(
        "The customer declines",
        explain="Cancels the order and all its charges.",
        permission=access_orders.WORK,
        when=engineering.awaits_answer,
    )
    def declined(self, request: StaffRequest, order: Order) -> str:
        engineering.decline(order, today=clock.today(), by=request.user)
        return "The order is cancelled at no charge."

    @step(
        "Charge the work",
        explain="The charge stops at the tariff's limit over the estimate, and replaces any earlier one.",
        form=CostForm,
        permission=access_orders.WORK,
        when=lambda order: order.engineering_agreed,
    )
    def charge_engineering(self, request: StaffRequest, order: Order, cost: Decimal) -> str:
        amount = engineering.charge(order, cost=cost, today=clock.today(), by=request.user)
        return f"{dollars(amount)} is charged."

    def blocks(self, request: HttpRequest, order: Order) -> Iterator[Block]:
        facts = {
            "Account": link_to(order.account, f"{order.account}, {order.account.customer}"),
            "For": f"{order.description}, {dollars(order.monthly)} a month",
            "Circuit ID": order.circuit_id,
            "Elements": elements_in_words(order),
            "Offices": " to ".join(str(office) for office in (order.office, order.far_office) if office),
            "Status": order.get_status_display(),
            "Confirm by": order.confirm_by if order.status == Order.Status.APPLIED else "",
            "Service date": order.service_date,
            "Lapses on": order.lapses_on if order.is_pending else "",
            "Written confirmation due": order.writing_due,
            "Most for engineering": dollars(order.engineering_limit) if order.engineering_limit else "",
            "Service": link_to(order.service),
        }
        yield Facts("", facts)
        yield _steps_grid(order)


class LiabilityForm(StepForm):
    service = forms.ModelChoiceField(Service.objects.all())
    received = DayField(label="Notice received")
    prime = AmountField(
        required=False,
        max_value=100,
        label="Prime rate, percent a year",
        help_text="Where the term is discounted. The tariff may say which day's rate to use.",
    )
    one_time = AmountField(initial=0, label="Set-up charges never billed")
    third_party = AmountField(initial=0, label="Charges that we paid to others")


class QuoteForm(LiabilityForm):
    wanted = forms.DateField(required=False, label="Last day wanted", help_text="The notice period may make it later.")
    first_bill_received = forms.DateField(
        required=False, help_text="Only where the tariff lets a customer drop a service soon after its first bill."
    )
    field_order = ["service", "received", "wanted"]


def _is_for_a_manager(cancellation: Cancellation) -> bool:
    return cancellation.cause != Cancellation.Cause.NOTICE and not cancellation.taken_back


def _endings_grid(today: date) -> Grid:
    """Return a table of the endings that wait. Each links to the form that quotes it, already filled in."""
    form_url = list_url(Cancellation, "work_out")
    rows = []
    for ending in early_endings.waiting(today):
        service = ending.service
        query = f"service={service.pk}&received={min(today, ending.last_day)}"
        rows.append(
            [
                link_to(service.account),
                link_to(service),
                ending.cause.label,
                ending.last_day,
                dollars(ending.at_most(today)),
                Link("Work it out", f"{form_url}?{query}"),
            ]
        )
    return Grid(
        "To charge or waive",
        ["Account", "Service", "Why it ended", "Last day", Figure("Notice and term"), ""],
        rows,
        note="The amounts are before any discount or earlier notice. Nothing is billed until a manager decides.",
        when_empty="Nothing is waiting.",
    )


@admin.register(Cancellation)
class CancellationPage(ReadOnlyPage):
    """The quotes for ending a service, and those that have been accepted."""

    list_display = ["service", "received", "last_day", figure_column("amount"), "cause", "standing"]
    list_select_related = ["service"]
    actions_list = ["quote", "endings", "work_out"]
    actions_detail = ["accept", "charge_it", "waive", "pdf"]

    @step("Quote a cancellation", form=QuoteForm, permission=cancellations.WORK, primary=True)
    def quote(self, request: StaffRequest, **answers: Any) -> HttpResponseBase:
        cancellation = cancellations.quote(today=clock.today(), by=request.user, **answers)
        return redirect(url_of(cancellation))

    @step(
        "Accept",
        explain="Ends the service on its last day, and charges the liability.",
        permission=cancellations.WORK,
        when=lambda cancellation: cancellation.cause == Cancellation.Cause.NOTICE and not cancellation.accepted,
        primary=True,
    )
    def accept(self, request: StaffRequest, cancellation: Cancellation) -> str:
        cancellations.accept(cancellation, today=clock.today(), by=request.user)
        return f"{cancellation.service} ends on {cancellation.last_day}."

    @button("Ended early", permission="orders.view_cancellation")
    def endings(self, request: HttpRequest) -> HttpResponseBase:
        """Show the services that a closing or a transfer has ended, and whose liability waits for a manager."""
        return render_page(request, "Services that ended early", [_endings_grid(clock.today())], opts=self.opts)

    @step(
        "Quote an early end",
        explain="For a service that a closing or a transfer has ended. A manager then charges or waives the quote.",
        form=LiabilityForm,
        permission=cancellations.WORK,
    )
    def work_out(self, request: StaffRequest, **answers: Any) -> HttpResponseBase:
        cancellation = early_endings.quote(today=clock.today(), by=request.user, **answers)
        return redirect(url_of(cancellation))

    @step(
        "Charge",
        explain="It replaces any earlier decision on this service.",
        permission=early_endings.DECIDE,
        when=lambda row: _is_for_a_manager(row) and (not row.accepted or row.waiver),
        primary=True,
    )
    def charge_it(self, request: StaffRequest, cancellation: Cancellation) -> str:
        early_endings.charge(cancellation, today=clock.today(), by=request.user)
        return f"{dollars(cancellation.amount)} is charged."

    @step(
        "Waive",
        form=ReasonForm,
        permission=early_endings.DECIDE,
        when=lambda row: _is_for_a_manager(row) and not row.waiver,
    )
    def waive(self, request: StaffRequest, cancellation: Cancellation, reason: str) -> str:
        early_endings.waive(cancellation, reason=reason, today=clock.today(), by=request.user)
        return "It is waived."

    @button("PDF", permission="orders.view_cancellation")
    def pdf(self, request: HttpRequest, cancellation: Cancellation) -> HttpResponseBase:
        return download(f"cancellation-{cancellation.pk}.pdf", cancellations.quote_pdf(cancellation))

    def blocks(self, request: HttpRequest, row: Cancellation) -> Iterator[Block]:
        facts = {
            "Service": link_to(row.service),
            "Notice received": row.received,
            "Last day": row.last_day,
            "Why it ends": row.get_cause_display(),
            "Status": row.standing,
            "Decided by": row.decided_by,
            "Why it was waived": row.waiver,
            "Charge": link_to(row.charge),
        }
        yield Facts("", facts)
        yield cancellations.working_grid(row)


class TransferForm(StepForm):
    service = forms.ModelChoiceField(Service.objects.all())
    to_account = forms.ModelChoiceField(Account.objects.all(), label="New account")
    received = DayField(label="Request received")
    day = forms.DateField(label="The new customer's first day")
    ds1s = forms.IntegerField(initial=0, min_value=0, max_value=9999, label="DS1s in the service")
    assumes_debt = forms.BooleanField(required=False, label="The new customer assumes what the old one owes")


class ConsentForm(StepForm):
    """Shows what the old account owes, and the charges that the new one will bear."""

    installation = AmountField(
        initial=0, label="Installation charge", help_text="Only what the tariff has no rate for."
    )

    def prepare(self) -> None:
        if not (self.row.rule and self.row.rule.installation):
            del self.fields["installation"]

    def preview(self) -> Iterable[Block]:
        account = self.row.service.account
        owed = transfers.owed_by(account, clock.today())
        if owed:
            yield Note(f"{account} owes {dollars(owed)}.", tone="warning")
        if self.row.rule:
            rows = [[each.name, each.quantity, dollars(each.amount)] for each in transfers.tariff_charges(self.row)]
            yield Grid("The new customer pays", ["Charge", Figure("Quantity"), Figure("Amount")], rows)


def is_requested(transfer: Transfer) -> bool:
    return transfer.status == Transfer.Status.REQUESTED


@admin.register(Transfer)
class TransferPage(ReadOnlyPage):
    """The requests to hand a service to another customer, which a manager decides."""

    list_display = ["service", "to_account", "received", "day", "status"]
    list_filter = ["status"]
    list_select_related = ["service", "to_account"]
    search_fields = ["service__code", "service__account__ban", "to_account__ban"]
    actions_list = ["enter"]
    actions_detail = ["consent", "decline", "undo", "letter"]

    @step("Enter a transfer", form=TransferForm, permission=transfers.WORK, primary=True)
    def enter(self, request: StaffRequest, **details: Any) -> HttpResponseBase:
        transfer = transfers.request(Transfer(**details), today=clock.today(), by=request.user)
        return redirect(url_of(transfer))

    @step(
        "Consent",
        explain="Ends the service, and starts a copy on the new account. Move any trunk group on its own page.",
        form=ConsentForm,
        permission=early_endings.DECIDE,
        when=is_requested,
        primary=True,
    )
    def consent(self, request: StaffRequest, transfer: Transfer, **answers: Any) -> str:
        transfers.consent(transfer, today=clock.today(), by=request.user, **answers)
        return f"{transfer.successor} starts on {transfer.day}. Send the letter."

    @step("Decline", form=ReasonForm, permission=early_endings.DECIDE, when=is_requested)
    def decline(self, request: StaffRequest, transfer: Transfer, reason: str) -> str:
        transfers.decline(transfer, reason=reason, today=clock.today(), by=request.user)
        return "Declined. Send the letter."

    @step(
        "Undo",
        explain="For a mistake. The next bill of each account puts it right.",
        form=ReasonForm,
        permission=early_endings.DECIDE,
        when=lambda transfer: transfer.status == Transfer.Status.COMPLETED,
    )
    def undo(self, request: StaffRequest, transfer: Transfer, reason: str) -> str:
        transfers.undo(transfer, reason=reason, today=clock.today(), by=request.user)
        return "The transfer is undone."

    @button("Letter", permission="orders.view_transfer", when=lambda transfer: transfer.decided)
    def letter(self, request: HttpRequest, transfer: Transfer) -> HttpResponseBase:
        return download(f"transfer-{transfer.pk}.pdf", transfers.answer_pdf(transfer))

    def blocks(self, request: HttpRequest, transfer: Transfer) -> Iterator[Block]:
        old_account = transfer.service.account
        facts = {
            "Service": link_to(transfer.service),
            "From": link_to(old_account, f"{old_account}, {old_account.customer}"),
            "To": link_to(transfer.to_account, f"{transfer.to_account}, {transfer.to_account.customer}"),
            "Request received": transfer.received,
            "Answer by": transfer.answer_by if is_requested(transfer) else "",
            "First day": transfer.day,
            "Debt": "The new customer assumes it" if transfer.assumes_debt else "",
            "Owed at consent": dollars(transfer.owed) if transfer.owed else "",
            "Status": transfer.get_status_display(),
            "Decided": transfer.decided,
            "Decided by": transfer.decided_by,
            "Why": transfer.reason,
            "New service": link_to(transfer.successor),
        }
        yield Facts("", facts)
        yield Grid("Charges", ["Charge"], [[_link_to_charge(charge)] for charge in transfer.charges.all()])
