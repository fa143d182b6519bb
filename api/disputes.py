"""Disputes and notices."""

from typing import Any

from rest_framework import serializers

from api.accounts import Claimed
from api.base import Money, Reason, RecordSerializer, Resource, by_code, day, deed, questions, text, write
from api.payments import issued_invoice
from billing.accounts.models import Account
from billing.notices import actions, delivery, drafts
from billing.notices.models import Notice
from common import clock
from common.db.fields import choices
from common.permissions import Actor
from disputes import intake, what_if, workflow
from disputes.models import Analysis, Claim
from tariffs.vocabulary import NoticeCause


class DisputeSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)
    invoice = serializers.CharField(source="invoice.number")
    status = serializers.CharField()
    last_day = serializers.DateField(allow_null=True)

    class Meta:
        model = Claim
        fields = (
            *("id", "reference", "account", "invoice", "received", "amount", "withheld", "category", "reason"),
            *("stage", "status", "last_day", "recommended", "resolved", "granted", "decision"),
        )


class AnalysisSerializer(RecordSerializer):
    class Meta:
        model = Analysis
        fields = ("title", "method", "columns", "rows", "worth")


NewDispute = questions(
    "NewDispute",
    reference=text(max_length=60),
    invoice=issued_invoice(),
    received=day(),
    amount=Money(),
    withheld=Money(required=False),
    category=serializers.ChoiceField(Claim.Category.choices, default="other"),
    reason=text(),
    lines=serializers.ListField(child=serializers.IntegerField(min_value=1, max_value=10**6), default=list),
)
Decision = questions("Decision", granted=Money(), reasons=text(), is_compromise=serializers.BooleanField(default=False))


class Disputes(Resource):
    queryset = Claim.objects.select_related("account", "invoice").prefetch_related(
        "account__tariff__revisions", "invoice__date_changes"
    )
    serializer_class = DisputeSerializer
    filterset_fields = ["account__ban", "reference", "stage", "category"]

    @write(workflow.WORK, NewDispute, status=201)
    def create(self, by: Actor, lines: list[int], **details: Any) -> Claim:
        items = intake.numbered_lines(details["invoice"], lines)
        return intake.take_in(Claim(**details), items, today=clock.today(), by=by)

    @deed(workflow.WORK, Claimed, reply=AnalysisSerializer)
    def analyse(self, claim: Claim, by: Actor, **figures: Any) -> Analysis:
        return what_if.analyse(claim, what_if.Supposition(**figures), today=clock.today(), by=by)

    @deed(workflow.WORK, questions("Recommendation", amount=Money(), reasons=text()))
    def recommend(self, claim: Claim, by: Actor, **answers: Any) -> None:
        workflow.recommend(claim, today=clock.today(), by=by, **answers)

    @deed(workflow.DECIDE, Decision)
    def decide(self, claim: Claim, by: Actor, **answers: Any) -> None:
        workflow.decide(claim, day=clock.today(), today=clock.today(), by=by, **answers)

    @deed(workflow.DECIDE, Reason)
    def admit(self, claim: Claim, by: Actor, reason: str) -> None:
        intake.admit(claim, reason=reason, today=clock.today(), by=by)

    @deed(workflow.WORK, Reason)
    def withdraw(self, claim: Claim, by: Actor, reason: str) -> None:
        workflow.withdraw(claim, reason=reason, today=clock.today(), by=by)


class NoticeSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)

    class Meta:
        model = Notice
        fields = (
            "id",
            "account",
            "cause",
            "status",
            "amount",
            "details",
            "drafted",
            "sent",
            "tracking",
            "earliest_action",
        )


NewNotice = questions(
    "NewNotice", account=by_code(Account), cause=serializers.ChoiceField(choices(NoticeCause)), details=text(default="")
)
Acting = questions(
    "Acting",
    kind=serializers.ChoiceField([kind.value for kind in actions.SEVERITY]),
    reason=text(),
    charges_rest_of_term=serializers.BooleanField(default=False),
)


class Notices(Resource):
    queryset = Notice.objects.select_related("account")
    serializer_class = NoticeSerializer
    filterset_fields = ["account__ban", "cause", "status"]

    @write(drafts.WORK, NewNotice, status=201)
    def create(self, by: Actor, **answers: Any) -> Notice:
        return drafts.draft(day=clock.today(), by=by, **answers)

    @deed(drafts.WORK, questions("Mailing", day=day(), tracking=text(max_length=60, default="")))
    def mailed(self, notice: Notice, by: Actor, **answers: Any) -> None:
        delivery.mark_mailed(notice, today=clock.today(), by=by, **answers)

    @deed(drafts.WORK)
    def email(self, notice: Notice, by: Actor) -> None:
        delivery.email(notice, today=clock.today(), by=by)

    @deed(drafts.ACT, Acting)
    def act(self, notice: Notice, by: Actor, **answers: Any) -> None:
        actions.act(notice, today=clock.today(), by=by, **answers)

    @deed(drafts.ACT, Reason)
    def withdraw(self, notice: Notice, by: Actor, reason: str) -> None:
        drafts.end(notice, status=Notice.Status.WITHDRAWN, reason=reason, today=clock.today(), by=by)
