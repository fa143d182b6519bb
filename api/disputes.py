"""Disputes: a customer's claim against a bill, from its arrival to its decision. The model is `Claim`."""

from datetime import date
from typing import Any

from rest_framework import serializers

from api.accounts import Claimed
from api.base import Resource, deed, write
from api.fields import Money, OnDay, Reason, RecordSerializer, by_code, day, questions, text
from api.payments import issued_invoice
from billing.accounts.models import Account
from common import clock
from common.permissions import Actor
from disputes import intake, what_if, workflow
from disputes.models import Analysis, Claim


class DisputeSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)
    invoice = serializers.CharField(source="invoice.number")
    status = serializers.CharField()
    last_day = serializers.DateField(allow_null=True)

    class Meta:
        model = Claim
        fields = (
            "id",
            "reference",
            "account",
            "invoice",
            "received",
            "amount",
            "withheld",
            "category",
            "reason",
            "stage",
            "status",
            "last_day",
            "recommended",
            "resolved",
            "granted",
            "decision",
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
    # The numbers of the invoice's lines that are disputed.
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
        supposition = what_if.Supposition(**figures)
        return what_if.analyse(claim, supposition, today=clock.today(), by=by)

    @deed(workflow.WORK, questions("Recommendation", amount=Money(), reasons=text()))
    def recommend(self, claim: Claim, by: Actor, **answers: Any) -> None:
        workflow.recommend(claim, today=clock.today(), by=by, **answers)

    @deed(workflow.DECIDE, Decision)
    def decide(self, claim: Claim, by: Actor, **answers: Any) -> None:
        workflow.decide(claim, day=clock.today(), today=clock.today(), by=by, **answers)

    # Treats a claim that came too late as timely.
    @deed(workflow.DECIDE, Reason)
    def admit(self, claim: Claim, by: Actor, reason: str) -> None:
        intake.admit(claim, reason=reason, today=clock.today(), by=by)

    # Records the customer's request for an in-depth review, and opens the review if the claim is decided.
    @deed(workflow.WORK, OnDay)
    def review(self, claim: Claim, by: Actor, day: date) -> None:
        workflow.request_review(claim, day=day, today=clock.today(), by=by)

    @deed(workflow.WORK, Reason)
    def withdraw(self, claim: Claim, by: Actor, reason: str) -> None:
        workflow.withdraw(claim, reason=reason, today=clock.today(), by=by)
