"""The staff pages for notices and for holds on collection, with their forms."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from billing.accounts.admin import AccountForm
from billing.accounts.models import Account, Service
from billing.notices import actions, causes, delivery, drafts, letters, restoration
from billing.notices.drafts import ACT, WORK
from billing.notices.models import CollectionHold, Notice
from billing.notices.records import NoticeFile
from common import clock
from common.admin.forms import AmountField, DayField, DayForm, ReasonForm, StepForm
from common.admin.links import link_to, url_of
from common.admin.mail_pages import mail_grid
from common.admin.pages import ReadOnlyPage, button, download, figure_column, step
from common.admin.record_pages import ImportsRecords
from common.blocks import Block, Facts, Figure, Grid, Note
from common.db.fields import choices
from common.files.limits import read_whole
from common.files.storage import read_document
from common.money import dollars, total
from common.permissions import StaffRequest
from tariffs.vocabulary import NoticeCause

VIEW = "notices.view_notice"


class DraftForm(AccountForm):
    cause = forms.ChoiceField(choices=choices(NoticeCause), initial="violation")
    details = forms.CharField(
        widget=forms.Textarea, required=False, max_length=2000, help_text="Printed in the letter."
    )


class MailedForm(StepForm):
    sent = DayField(label="Mailed on")
    tracking = forms.CharField(required=False, max_length=60, label="Tracking number")


class DeliveryForm(DayForm):
    file = forms.FileField(required=False, label="Proof of delivery")


class ActionForm(ReasonForm):
    """Asks what to do under a notice. It offers only those of the tariff's actions that go further than the last."""

    kind = forms.ChoiceField(label="Action")
    charges_rest_of_term = forms.BooleanField(required=False, label="On discontinuing, charge the rest of each term")
    services = forms.ModelMultipleChoiceField(
        Service.objects.none(),
        required=False,
        widget=UnfoldAdminCheckboxSelectMultipleWidget,
        label="On discontinuing, end only these",
        help_text="The account then stays open. With none chosen, every service ends and the account closes.",
    )
    field_order = ["kind", "services", "charges_rest_of_term"]

    def prepare(self) -> None:
        kinds = actions.allowed_actions(self.row)
        self.offer("kind", {kind.value: kind.value.replace("_", " ").capitalize() for kind in kinds})
        if not self.row.rule.rest_of_term_due:
            del self.fields["charges_rest_of_term"]
        elif not self.row.account.tariff.terms_on(clock.today()).cancellation:
            help_text = "The tariff itself has no termination charge. Choose this only if a contract has one."
            self.fields["charges_rest_of_term"].help_text = help_text
        running = actions.running_services(self.row.account, clock.today())
        services: Any = self.fields["services"]
        services.queryset = self.row.account.services.all()
        services.choices = [(service.pk, str(service)) for service in running]
        if not running:
            services.widget = forms.MultipleHiddenInput()


class EndingForm(ReasonForm):
    status = forms.ChoiceField(choices=[("cured", "The cause has been put right"), ("withdrawn", "We withdraw it")])
    field_order = ["status"]


class RestoreForm(ReasonForm):
    """Shows what is still overdue, and proposes the tariff's installation charges."""

    reinstallation = AmountField(label="Reinstallation or restoration charge")
    despite_arrears = forms.BooleanField(required=False, label="Restore it although bills are overdue")

    def prepare(self) -> None:
        self.overdue = restoration.arrears(self.row, clock.today())
        self.proposed = restoration.proposed_charges(self.row.account, clock.today())
        self.initial.setdefault("reinstallation", total(charge.amount for charge in self.proposed))
        if not self.overdue:
            self.fields["despite_arrears"].widget = forms.HiddenInput()

    def preview(self) -> Iterable[Block]:
        if self.overdue:
            yield Note(f"{dollars(self.overdue)} is still overdue.", tone="warning")
        if self.proposed:
            rows = [[charge.name, charge.quantity, dollars(charge.amount)] for charge in self.proposed]
            columns = ["Charge", Figure("Quantity"), Figure("Amount")]
            yield Grid("The tariff's installation charges", columns, rows, note="Add any charge for each circuit.")


def is_draft(notice: Notice) -> bool:
    return notice.status == Notice.Status.DRAFT


def restricts(notice: Notice) -> bool:
    """Return whether the restriction that is in force on the account was made under this notice."""
    in_force = actions.restriction(notice.account)
    return in_force is not None and in_force.notice_id == notice.pk


def _offers_action(notice: Notice) -> bool:
    """Return whether the notice has been sent and leaves an action to take. Its period need not have run yet."""
    if not notice.sent:
        return False
    if not (notice.is_live or restricts(notice)):
        return False
    return bool(actions.allowed_actions(notice))


def _facts_of(notice: Notice) -> Facts:
    rule = notice.rule
    status = notice.get_status_display()
    if notice.ended:
        status += f" on {notice.ended}. {notice.ending}"
    notice_needed = f"{rule.days} days"
    if rule.counts_from_receipt:
        notice_needed += " from its delivery"
    if rule.certified_mail:
        notice_needed += ", by certified mail"
    facts = {
        "Account": link_to(notice.account, f"{notice.account}, {notice.account.customer}"),
        "Status": status,
        "Details": notice.details,
        "Notice needed": f"{notice_needed} ({rule.citation})",
        "Drafted": notice.drafted,
        "Sent": _when_and_how_sent(notice),
        "Delivered": notice.delivered,
        "Earliest action": "" if notice.awaits_delivery else notice.earliest_action,
    }
    return Facts("", facts)


def _when_and_how_sent(notice: Notice) -> str:
    if not notice.sent:
        return ""
    if notice.was_emailed:
        return f"{notice.sent}, by email"
    return f"{notice.sent}, by mail {notice.tracking}".strip()


def _actions_grid(notice: Notice) -> Grid:
    rows = ([action.day, action.what, action.taken_by, action.reason] for action in notice.actions.all())
    return Grid("Actions", ["Day", "What", "Who", "Why"], rows)


@admin.register(Notice)
class NoticePage(ImportsRecords, ReadOnlyPage):
    """The notices, with a button for each step from drafting one to restoring service."""

    resource_classes = [NoticeFile]
    list_display = ["account", "cause", "status", figure_column("amount"), "drafted", "sent", "earliest_action"]
    list_filter = ["status", "cause"]
    list_select_related = ["account"]
    search_fields = ["account__ban", "account__customer__name", "tracking"]
    actions_list = ["draft"]
    actions_detail = ["remind", "email", "mailed", "delivered", "act", "restore", "end", "letter", "proof"]

    @step("Draft a notice", form=DraftForm, permission=WORK)
    def draft(self, request: StaffRequest, **answers: Any) -> HttpResponseBase:
        notice = drafts.draft(day=clock.today(), by=request.user, **answers)
        return redirect(url_of(notice))

    @step(
        "Send a reminder",
        explain="A courtesy email that lists the overdue bills. It starts no clock.",
        permission=WORK,
        when=lambda notice: is_draft(notice) and notice.bills,
    )
    def remind(self, request: StaffRequest, notice: Notice) -> str:
        message = delivery.remind(notice, today=clock.today(), by=request.user)
        return f"The reminder is on its way to {message.to}."

    @step(
        "Email",
        explain="The notice period starts when the mail server takes it, or you confirm it in the outbox.",
        permission=WORK,
        when=lambda notice: is_draft(notice) and not notice.rule.certified_mail,
    )
    def email(self, request: StaffRequest, notice: Notice) -> str:
        message = delivery.email(notice, today=clock.today(), by=request.user)
        return f"The notice is on its way to {message.to}."

    @step(
        "Mark as mailed",
        explain="Print the letter on the day you mail it: it names the earliest day of action, counted from then.",
        form=MailedForm,
        permission=WORK,
        when=is_draft,
    )
    def mailed(self, request: StaffRequest, notice: Notice, sent: date, tracking: str) -> str:
        delivery.mark_mailed(notice, day=sent, tracking=tracking, today=clock.today(), by=request.user)
        if notice.awaits_delivery:
            return "Record its delivery, which starts the notice period."
        return f"Action is possible from {notice.earliest_action}."

    @step("Record delivery", form=DeliveryForm, permission=WORK, when=lambda notice: notice.sent and not notice.proof)
    def delivered(self, request: StaffRequest, notice: Notice, day: date, file: UploadedFile | None) -> str:
        proof = None
        if file:
            name = file.name or ""
            proof = (name, read_whole(name, file))
        delivery.record_delivery(notice, day=day, proof=proof, today=clock.today(), by=request.user)
        return "The delivery is recorded."

    @step(
        "Act",
        explain="This records your decision; someone must still change the switch.",
        form=ActionForm,
        permission=ACT,
        when=_offers_action,
        primary=True,
    )
    def act(self, request: StaffRequest, notice: Notice, **answers: Any) -> str:
        action = actions.act(notice, today=clock.today(), by=request.user, **answers)
        return f"{action}."

    @step(
        "Restore",
        explain="A discontinued account reopens, its services start again today, and the rest of a term is taken back.",
        form=RestoreForm,
        permission=ACT,
        when=restricts,
    )
    def restore(self, request: StaffRequest, notice: Notice, **answers: Any) -> str:
        action = actions.restore(notice.account, under=notice, today=clock.today(), by=request.user, **answers)
        return f"{action}."

    @step("End the notice", form=EndingForm, permission=ACT, when=lambda notice: notice.is_live)
    def end(self, request: StaffRequest, notice: Notice, **answers: Any) -> str:
        drafts.end(notice, today=clock.today(), by=request.user, **answers)
        return f"The notice is {notice.status}."

    @button("Letter", permission=VIEW, when=lambda notice: notice.letter or is_draft(notice))
    def letter(self, request: HttpRequest, notice: Notice) -> HttpResponseBase:
        """Download the letter as it was sent or, for a draft, as it would read today."""
        pdf = read_document(notice.letter) if notice.letter else letters.notice_pdf(notice, clock.today())
        return download(f"notice-{notice.pk}.pdf", pdf)

    @button("Proof of delivery", permission=VIEW, when=lambda notice: notice.proof)
    def proof(self, request: HttpRequest, notice: Notice) -> HttpResponseBase:
        return download(notice.proof_name, read_document(notice.proof))

    def blocks(self, request: HttpRequest, notice: Notice) -> Iterator[Block]:
        today = clock.today()
        if notice.is_live:
            objection = causes.objection(notice, today) or causes.covered_by_credits(notice, today)
            if objection:
                yield Note(objection, tone="warning")
        yield _facts_of(notice)
        yield letters.bills_grid(notice, today)
        yield mail_grid([drafts.NOTICE, drafts.REMINDER], notice.pk)
        yield _actions_grid(notice)


class HoldForm(AccountForm, ReasonForm):
    until = forms.DateField(label="Last day")
    field_order = ["account", "until"]


@admin.register(CollectionHold)
class CollectionHoldPage(ReadOnlyPage):
    """The holds on collection, which a manager places and lifts."""

    list_display = ["account", "start", "until", "reason"]
    list_select_related = ["account"]
    actions_list = ["place"]
    actions_detail = ["lift"]

    @step(
        "Hold collection",
        explain="For a bankruptcy, a payment plan or instalments. Bills and late charges go on; notices do not.",
        form=HoldForm,
        permission=ACT,
    )
    def place(self, request: StaffRequest, account: Account, **answers: Any) -> str:
        hold = actions.hold_collection(account, today=clock.today(), by=request.user, **answers)
        return f"{hold}."

    @step("Lift", permission=ACT, when=lambda hold: hold.until >= clock.today())
    def lift(self, request: StaffRequest, hold: CollectionHold) -> str:
        actions.lift_hold(hold, today=clock.today(), by=request.user)
        return "The hold is lifted."

    def blocks(self, request: HttpRequest, hold: CollectionHold) -> Iterator[Block]:
        facts = {"Account": link_to(hold.account), "From": hold.start, "Why": hold.reason, "By": hold.placed_by}
        yield Facts("", facts)
