"""Deposits and advances: money that a customer leaves with us against its future bills."""

from datetime import date
from decimal import Decimal
from typing import Any

from rest_framework import serializers

from api.base import Resource, deed, write
from api.fields import Money, Number, OnDay, Reason, RecordSerializer, by_code, day, questions, text
from billing.accounts.models import Account
from common import clock
from common.permissions import Actor
from deposits import workflow
from deposits.models import Deposit, DepositEvent


class DepositSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)
    remainder = Money()
    status = serializers.SerializerMethodField()
    interest = serializers.SerializerMethodField()

    class Meta:
        model = Deposit
        fields = (
            "id",
            "reference",
            "account",
            "kind",
            "amount",
            "annual_rate",
            "received",
            "remainder",
            "status",
            "interest",
        )

    def get_status(self, deposit: Deposit) -> str:
        return deposit.status_on(clock.today())

    def get_interest(self, deposit: Deposit) -> str:
        return f"{deposit.interest_to(clock.today()):.2f}"


NewDeposit = questions(
    "NewDeposit",
    reference=text(max_length=40),
    account=by_code(Account),
    kind=serializers.ChoiceField(Deposit.Kind.choices),
    amount=Money(min_value=Decimal("0.01")),
    annual_rate=Number(required=False, min_value=0, max_value=100),
    received=day(required=False, help_text="Leave it out to request the deposit."),
)


class Deposits(Resource):
    queryset = Deposit.objects.select_related("account").prefetch_related("events")
    serializer_class = DepositSerializer
    filterset_fields = ["account__ban", "reference", "kind"]

    @write(workflow.ENTER, NewDeposit, status=201)
    def create(self, by: Actor, **details: Any) -> Deposit:
        return workflow.enter(Deposit(**details), today=clock.today(), by=by)

    @deed(workflow.ENTER, OnDay)
    def receive(self, deposit: Deposit, by: Actor, day: date) -> None:
        workflow.receive(deposit, day=day, today=clock.today(), by=by)

    # Pays overdue charges from the deposit.
    @deed(workflow.RELEASE, questions("Applying", amount=Money()))
    def apply(self, deposit: Deposit, by: Actor, amount: Decimal) -> None:
        workflow.apply_to_overdue(deposit, amount=amount, today=clock.today(), by=by)

    # Credits what is left, with its interest, on the next bill.
    @deed(workflow.RELEASE)
    def release(self, deposit: Deposit, by: Actor) -> None:
        today = clock.today()
        workflow.give_back(deposit, kind=DepositEvent.Kind.RELEASED, day=today, today=today, by=by)

    # Records that what is left was paid back, with its interest.
    @deed(workflow.RELEASE, Reason)
    def refund(self, deposit: Deposit, by: Actor, reason: str) -> None:
        today = clock.today()
        workflow.give_back(deposit, kind=DepositEvent.Kind.REFUNDED, day=today, note=reason, today=today, by=by)
