"""The staff pages for claims. The buttons hand their work to `intake`, `workflow` and the two kinds of analysis."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.contrib import admin
from django.contrib.auth.models import User
from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import FileResponse, Http404, HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from billing.runs.evidence import evidence_pack
from common import clock
from common.admin.forms import DayForm, ReasonForm
from common.admin.job_pages import follow
from common.admin.links import url_of
from common.admin.pages import ReadOnlyPage, button, download, figure_column, render_page, step
from common.admin.record_pages import ImportsRecords
from common.blocks import Block
from common.files.limits import read_whole
from common.files.storage import keep_upload, read_document
from common.jobs.queue import enqueue
from common.money import dollars
from common.permissions import StaffRequest
from disputes import intake, jobs, letters, what_if, workflow
from disputes.admin import claim_blocks, claim_forms, claim_overview
from disputes.models import Claim
from disputes.records import ClaimFile
from disputes.workflow import DECIDE, WORK

VIEW = "disputes.view_claim"


def is_live(claim: Claim) -> bool:
    return claim.is_live


def can_be_analysed(claim: Claim) -> bool:
    """Return whether the claim is live and on a bill of our own. An opening balance has no calls here to test."""
    return claim.is_live and not claim.invoice.is_opening


def _attach_upload(claim: Claim, file: UploadedFile, *, by: User) -> None:
    name = file.name or ""
    intake.attach(claim, name, read_whole(name, file), today=clock.today(), by=by)


@admin.register(Claim)
class ClaimPage(ImportsRecords, ReadOnlyPage):
    """The list of claims and each one's page, with a button for each step of the work on it."""

    resource_classes = [ClaimFile]
    list_display = [
        "reference",
        "account",
        "invoice",
        "received",
        "category",
        figure_column("amount", "Disputed"),
        figure_column("granted"),
        "standing",
        "assignee",
    ]
    list_filter = ["stage", "category", "assignee"]
    list_select_related = ["account", "invoice", "assignee"]
    search_fields = ["reference", "account__ban", "account__customer__name", "invoice__number"]
    actions_list = ["enter", "overview"]
    actions_detail = [
        "decide",
        "recommend",
        "analyse",
        "compare",
        "admit",
        "review",
        {"title": "More", "items": ["add_note", "amend", "ask", "withdraw", "evidence", "document"]},
    ]

    @step(
        "Enter a claim",
        explain="Name the lines disputed afterwards, with More › Amend.",  # noqa: RUF001
        form=claim_forms.IntakeForm,
        permission=WORK,
        primary=True,
    )
    @transaction.atomic
    def enter(self, request: StaffRequest, file: UploadedFile | None, **details: Any) -> HttpResponseBase:
        claim = intake.take_in(Claim(**details), items={}, today=clock.today(), by=request.user)
        if file:
            _attach_upload(claim, file, by=request.user)
        return redirect(url_of(claim))

    @button("Overview", permission=VIEW)
    def overview(self, request: HttpRequest) -> HttpResponseBase:
        return render_page(request, "Disputes", claim_overview.overview(clock.today()), opts=self.opts)

    @step("Amend", form=claim_forms.AmendForm, permission=WORK, when=lambda claim: not claim.resolved)
    def amend(self, request: StaffRequest, claim: Claim, **answers: Any) -> str:
        intake.amend(claim, today=clock.today(), by=request.user, **answers)
        return "The claim is amended."

    @step("Note, attach or assign", form=claim_forms.NoteForm, permission=WORK)
    @transaction.atomic
    def add_note(
        self, request: StaffRequest, claim: Claim, assignee: User | None, text: str, file: UploadedFile | None
    ) -> str:
        if assignee != claim.assignee:
            workflow.assign(claim, assignee, today=clock.today(), by=request.user)
        if text:
            workflow.note(claim, text, day=clock.today(), by=request.user)
        if file:
            _attach_upload(claim, file, by=request.user)
        return "Saved."

    @step("Ask for information", form=claim_forms.QuestionForm, permission=WORK, when=is_live)
    def ask(self, request: StaffRequest, claim: Claim, question: str) -> str:
        workflow.ask(claim, question, today=clock.today(), by=request.user)
        return "The letter is under Documents."

    @step(
        "Rate again",
        explain="Fill in only what the customer claims. Nothing on the account changes.",
        form=claim_forms.SuppositionForm,
        permission=WORK,
        when=can_be_analysed,
    )
    def analyse(self, request: StaffRequest, claim: Claim, supposition: what_if.Supposition) -> str:
        analysis = what_if.analyse(claim, supposition, today=clock.today(), by=request.user)
        return f"If the customer is right, the claim is worth {dollars(analysis.worth)}."

    @step(
        "Compare calls",
        explain="The customer's own file, with the columns start, seconds, calling and called.",
        form=claim_forms.CompareForm,
        permission=WORK,
        when=can_be_analysed,
    )
    def compare(self, request: StaffRequest, claim: Claim, file: UploadedFile, **options: Any) -> HttpResponseBase:
        """Queue the comparison as a job, because a file of calls can be large, and go to the job's page."""
        job = enqueue(
            jobs.compare_upload,
            title=f"Compare the calls of {claim}",
            by=request.user,
            **options,
            claim=claim.pk,
            name=file.name,
            upload=keep_upload(file),
            today=str(clock.today()),
        )
        return follow(job)

    @step("Recommend", form=claim_forms.RecommendForm, permission=WORK, when=is_live)
    def recommend(self, request: StaffRequest, claim: Claim, **answers: Any) -> str:
        workflow.recommend(claim, today=clock.today(), by=request.user, **answers)
        return "It is waiting for a manager."

    @step(
        "Decide",
        explain="A decision cannot be taken back. The next bill credits the grant, and charges for the rest if late.",
        form=claim_forms.DecideForm,
        permission=DECIDE,
        when=is_live,
        primary=True,
    )
    def decide(self, request: StaffRequest, claim: Claim, **answers: Any) -> str:
        workflow.decide(claim, day=clock.today(), today=clock.today(), by=request.user, **answers)
        return f"{claim.standing}. The letter is under Documents."

    @step("Admit", form=ReasonForm, permission=DECIDE, when=lambda claim: claim.status == "untimely")
    def admit(self, request: StaffRequest, claim: Claim, reason: str) -> str:
        intake.admit(claim, reason=reason, today=clock.today(), by=request.user)
        return "The claim now counts as timely."

    @step("Withdrawn by the customer", form=ReasonForm, permission=WORK, when=is_live)
    def withdraw(self, request: StaffRequest, claim: Claim, reason: str) -> str:
        workflow.withdraw(claim, reason=reason, today=clock.today(), by=request.user)
        return "Withdrawn."

    @step(
        "In-depth review asked for",
        explain="A request that comes before the decision is kept. Once that is made, this opens the review.",
        form=DayForm,
        permission=WORK,
        when=workflow.takes_request_for_review,
    )
    def review(self, request: StaffRequest, claim: Claim, day: date) -> str:
        workflow.request_review(claim, day=day, today=clock.today(), by=request.user)
        return "The claim is open for review." if claim.review_requested else "The request is recorded."

    @button("Evidence pack", permission=VIEW, when=lambda claim: not claim.invoice.is_opening)
    def evidence(self, request: HttpRequest, claim: Claim) -> HttpResponseBase:
        """Download the evidence for the lines that the claim names, or else for the whole bill, with its analyses."""
        named_lines = [item.line for item in claim.items.select_related("line")]
        lines = named_lines or list(claim.invoice.lines.all())
        analyses = [letters.analysis_grid(analysis) for analysis in claim.analyses.all()]
        pack = evidence_pack(claim.invoice, lines, more=analyses)
        return FileResponse(pack, as_attachment=True, filename=f"claim-{claim.pk}-evidence.zip")

    @button("Document", permission=VIEW, when=lambda _: False)
    def document(self, request: HttpRequest, claim: Claim) -> HttpResponseBase:
        """Download the letter, attachment or list of compared calls that the query's `name` asks for.

        The button is never shown. It is reached from the links under Documents.
        """
        name = request.GET.get("name", "")
        file_names = {attachment.document: attachment.name for attachment in claim.attachments.all()}
        for analysis in claim.analyses.exclude(document=""):
            file_names[analysis.document] = f"claim-{claim.pk}-calls.zip"
        if name in file_names:
            return download(file_names[name], read_document(name))
        match name:
            case "acknowledgement":
                pdf = letters.acknowledgement(claim)
            case "request":
                pdf = letters.request_for_information(claim, clock.today())
            case "decision" if claim.stage == Claim.Stage.DECIDED:
                pdf = letters.decision(claim)
            case _:
                raise Http404
        return download(f"claim-{claim.pk}-{name}.pdf", pdf)

    def blocks(self, request: HttpRequest, claim: Claim) -> Iterator[Block]:
        return claim_blocks.claim_page(claim)
