"""Bill runs, and the invoices that they draft and issue."""

from django.db.models import Prefetch
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.base import PAGING, Resource, deed, write
from api.fields import RecordSerializer, by_code, questions, text
from api.schema import with_errors
from billing.accounts.models import Account
from billing.ledger.models import Invoice, InvoiceLine
from billing.rating.lines import Kind
from billing.runs import account_run, documents
from billing.runs.bill_runs import hand_to_workers, plan_run
from billing.runs.models import BillRun, RunItem
from common import clock
from common.admin.pages import download
from common.errors import Invalid
from common.permissions import Actor

ISSUE = "ledger.issue_invoice"  # The permission to run and issue bills.


class RunItemSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)

    class Meta:
        model = RunItem
        fields = ("account", "outcome", "reason", "invoices")
        read_only_fields = fields


class BillRunSerializer(RecordSerializer):
    items = RunItemSerializer(many=True, read_only=True)

    class Meta:
        model = BillRun
        fields = ("id", "day", "mode", "job", "items")


NewRun = questions("NewRun", issue=serializers.BooleanField(default=False), account=by_code(Account, required=False))


class BillRuns(Resource):
    queryset = BillRun.objects.prefetch_related(
        Prefetch("items", RunItem.objects.select_related("account")), "items__invoices"
    )
    serializer_class = BillRunSerializer
    filterset_fields = {"day": ["gte", "lte"], "mode": ["exact"]}

    @write(ISSUE, NewRun, status=202)
    def create(self, by: Actor, issue: bool, account: Account | None = None) -> BillRun:
        """It is over when no item is waiting. A bill that needs a manager is left as a draft, unless you are one."""
        # A client that sends a run back, or lists `items`, may think that it is choosing the accounts.
        if issue and not account and self.request.data.get("items"):
            raise Invalid("A run does not read these, so this would issue every bill. Give `account`.", field="items")
        accounts = Account.objects.filter(pk=account.pk) if account else Account.objects.all()
        mode = BillRun.Mode.ISSUE if issue else BillRun.Mode.DRAFT
        run = plan_run(accounts, today=clock.today(), mode=mode, by=by)
        hand_to_workers(run)
        return run


class LineSerializer(RecordSerializer):
    number = serializers.IntegerField(default=None, allow_null=True)  # The lines of a preview have none.

    class Meta:
        model = InvoiceLine
        fields = ("number", *documents.LINE_COLUMNS, "working")


class InvoiceSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)
    status = serializers.ChoiceField(Invoice.Status.choices[:2], required=False)  # Never an opening balance.
    sent = serializers.DateField(source="dates.sent")
    due_date = serializers.DateField(source="dates.due_date")
    needs_manager = serializers.BooleanField(
        read_only=True, help_text="A draft that gives back too much for a clerk to issue."
    )

    class Meta:
        model = Invoice
        fields = (
            "id",
            "number",
            "status",
            "account",
            "bill_date",
            "period_start",
            "cut_off",
            "sent",
            "due_date",
            "previous_balance",
            "payments",
            *(kind.value for kind in Kind),  # The total of each kind of line.
            "new_charges",
            "balance_due",
            "flags",
            "content_digest",
            "given_back",
            "credit_causes",
            "needs_manager",
        )
        read_only_fields = ("given_back", "credit_causes")


_Issuing = questions("Issuing", content_digest=text(max_length=64, help_text="That of the draft you reviewed."))


class Invoices(Resource):
    queryset = Invoice.objects.made_here().select_related("account", "carrier").prefetch_related("date_changes")
    serializer_class = InvoiceSerializer
    filterset_fields = {
        "account__ban": ["exact"],
        "number": ["exact"],
        "status": ["exact"],
        "bill_date": ["gte", "lte"],
    }

    @deed(ISSUE, _Issuing)
    def issue(self, draft: Invoice, by: Actor, content_digest: str) -> Invoice:
        return account_run.issue_reviewed(draft, digest=content_digest, today=clock.today(), by=by)

    @extend_schema(responses=with_errors({200: LineSerializer(many=True)}), filters=False)
    @action(detail=True, parameters=PAGING)
    def lines(self, request: Request, pk: str) -> Response:
        page = self.paginate_queryset(self.get_object().lines.all())
        return self.get_paginated_response(LineSerializer(page, many=True).data)

    @extend_schema(responses=with_errors({(200, "application/pdf"): OpenApiTypes.BINARY}))
    @action(detail=True, downloads="application/pdf")
    def pdf(self, request: Request, pk: str) -> HttpResponseBase:
        name, content = documents.document(self.get_object(), "pdf")
        return download(name, content)

    @extend_schema(responses=with_errors({(200, "text/csv"): OpenApiTypes.BINARY}))
    @action(detail=True, downloads="text/csv")
    def csv(self, request: Request, pk: str) -> HttpResponseBase:
        name, content = documents.document(self.get_object(), "csv")
        return download(name, content)
