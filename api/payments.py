"""Payments, opening balances and deposits."""

from datetime import date
from decimal import Decimal
from typing import Any

from rest_framework import serializers

from api.base import Code, Money, Number, Reason, RecordSerializer, Resource, by_code, day, deed, questions, text, write
from billing.accounts.models import Account
from billing.ledger import payments
from billing.ledger.models import Invoice, OpeningBalance, Payment
from common import clock
from common.money import total
from common.permissions import Actor
from deposits import workflow
from deposits.models import Deposit, DepositEvent


def issued_invoice() -> Code:
    return Code(slug_field="number", queryset=Invoice.objects.posted())


NamedBill = questions("NamedBill", invoice=issued_invoice(), amount=Money())
NewPayment = questions(
    "NewPayment",
    account=by_code(Account),
    reference=text(max_length=60),
    date=day(),
    amount=Money(),
    method=serializers.ChoiceField(Payment.Method.choices, default="ach"),
    bills=NamedBill(many=True, default=list),
)
OnDay = questions("OnDay", day=day())


def _by_invoice(bills: list[dict[str, Any]]) -> dict[Invoice, Decimal]:
    return {each["invoice"]: total(b["amount"] for b in bills if b["invoice"] == each["invoice"]) for each in bills}


class PaymentSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)
    named_bills = serializers.DictField(child=serializers.CharField(), help_text="Amounts by bill date.")

    class Meta:
        model = Payment
        fields = ("id", "account", "kind", "reference", "date", "amount", "method", "named_bills", "reverses", "note")


class Payments(Resource):
    queryset = Payment.objects.select_related("account").prefetch_related("directions")
    serializer_class = PaymentSerializer
    filterset_fields = {"account__ban": ["exact"], "reference": ["exact"], "kind": ["exact"], "date": ["gte", "lte"]}

    @write(payments.ENTER, NewPayment, status=201)
    def create(self, by: Actor, date: date, bills: list[dict[str, Any]], **details: Any) -> Payment:
        receipt = payments.Receipt(day=date, bills=_by_invoice(bills), **details)
        return payments.receive(receipt, today=clock.today(), by=by)

    @deed(payments.ENTER, questions("Reallocation", bills=NamedBill(many=True), reason=text()))
    def reallocate(self, payment: Payment, by: Actor, bills: list[dict[str, Any]], reason: str) -> None:
        payments.direct(payment, _by_invoice(bills), reason=reason, by=by)

    @deed(payments.ENTER, OnDay)
    def returned(self, payment: Payment, by: Actor, day: date) -> Payment:
        """Replies with the entry that undoes it."""
        return payments.undo(payment, kind=Payment.Kind.RETURN, day=day, today=clock.today(), by=by)

    @deed(payments.ENTER, Reason)
    def void(self, payment: Payment, by: Actor, reason: str) -> Payment:
        """Replies with the entry that undoes it."""
        return payments.undo(payment, kind=Payment.Kind.VOID, day=payment.date, note=reason, today=clock.today(), by=by)


class OpeningBalanceSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)
    due_date = serializers.DateField(source="dates.due_date")
    amount = Money()
    late_charges = Money(source="late")

    class Meta:
        model = OpeningBalance
        fields = ("id", "account", "number", "bill_date", "due_date", "amount", "late_charges")


class OpeningBalances(Resource):
    queryset = OpeningBalance.objects.select_related("account").prefetch_related("date_changes")
    serializer_class = OpeningBalanceSerializer
    filterset_fields = ["account__ban", "number"]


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

    @deed(workflow.RELEASE, questions("Applying", amount=Money()))
    def apply(self, deposit: Deposit, by: Actor, amount: Decimal) -> None:
        workflow.apply_to_overdue(deposit, amount=amount, today=clock.today(), by=by)

    @deed(workflow.RELEASE)
    def release(self, deposit: Deposit, by: Actor) -> None:
        workflow.give_back(deposit, kind=DepositEvent.Kind.RELEASED, day=clock.today(), today=clock.today(), by=by)

    @deed(workflow.RELEASE, Reason)
    def refund(self, deposit: Deposit, by: Actor, reason: str) -> None:
        today = clock.today()
        workflow.give_back(deposit, kind=DepositEvent.Kind.REFUNDED, day=today, note=reason, today=today, by=by)
