"""Accounts, factors and tariffs."""

from datetime import date
from typing import Any

from django.db import transaction
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.base import Money, Number, RecordSerializer, Resource, by_code, day, deed, questions, write
from api.bills import LineSerializer
from billing.accounts.billed_periods import current_trunk_groups
from billing.accounts.closure import close_account
from billing.accounts.models import Account, Customer, Factor, TrunkGroup
from billing.rating.basis import Basis
from billing.runs.previews import preview_usage
from common import clock
from common.db.edits import save_as
from common.money import total
from common.permissions import Actor
from disputes.what_if import PIU_SCOPES, Supposition
from tariffs.models import CONDITIONS, Rate, Tariff
from tariffs.oddities import in_force

Claimed = questions(
    "Supposition",
    piu=serializers.IntegerField(required=False, min_value=0, max_value=100),
    piu_scope=serializers.ChoiceField(list(PIU_SCOPES), required=False),
    pvu=Number(required=False, min_value=0, max_value=100),
    trunk_group=serializers.CharField(required=False, max_length=60),
    miles=serializers.IntegerField(required=False, min_value=0, max_value=9999),
)
PreviewOf = questions("PreviewOf", first_day=day(), last_day=day(), supposing=Claimed(required=False))
Preview = questions("Preview", total=Money(), lines=LineSerializer(many=True))


def _saved(row: Any, values: dict[str, Any], by: Actor) -> Any:
    for name, value in values.items():
        setattr(row, name, value)
    save_as(row, by)
    return row


class AccountSerializer(RecordSerializer):
    customer = serializers.CharField(max_length=200, help_text="A new name makes a new customer.")
    tariff = by_code(Tariff)
    interstate_tariff = by_code(Tariff)

    class Meta:
        model = Account
        fields = (
            *("id", "ban", "customer", "tariff", "interstate_tariff", "bill_day", "opened", "closed"),
            *("cic", "acna", "email", "address", "estimated_monthly", "tax_exempt", "auto_issue"),
        )

    def validate_ban(self, ban: str) -> str:
        if self.instance:
            self.instance.check_keeps_its_number(ban)
        return ban

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        with transaction.atomic():
            if "customer" in values:
                values["customer"] = Customer.objects.get_or_create(name=values["customer"])[0]
            return super().validate(values)


class Accounts(Resource):
    queryset = Account.objects.select_related("customer", "tariff", "interstate_tariff")
    serializer_class = AccountSerializer
    filterset_fields = ["ban", "cic", "customer__name", "tariff__code"]

    @write("accounts.add_account", AccountSerializer, status=201)
    def create(self, by: Actor, **values: Any) -> Account:
        return _saved(Account(), values, by)

    @write("accounts.change_account", AccountSerializer)
    def partial_update(self, row: Account, by: Actor, **values: Any) -> Account:
        return _saved(row, values, by)

    @deed("accounts.change_account", questions("Closing", last_day=day()))
    def close(self, account: Account, by: Actor, last_day: date) -> None:
        close_account(account, last_day=last_day, by=by)

    @deed("accounts.view_account", PreviewOf, reply=Preview)
    def rating_preview(self, account: Account, by: Actor, supposing: Any = None, **days: date) -> dict[str, Any]:
        """Rates the days as one period, with any other figures that you suppose. Nothing is stored."""
        supposition = Supposition(**supposing or {})

        def altered(basis: Basis) -> Basis:
            unused = current_trunk_groups(account).values_list("code", flat=True)
            supposition.check(trunk_groups={*basis.routes, *unused})
            return supposition.applied_to(basis)

        lines = preview_usage(account, altered=altered, **days)
        return {"total": total(line.amount for line in lines), "lines": lines}


class FactorSerializer(RecordSerializer):
    account = by_code(Account, required=False, allow_null=True)
    trunk_group = by_code(TrunkGroup, required=False, allow_null=True)
    tariff = by_code(Tariff, required=False, allow_null=True)
    takes_effect = serializers.CharField(read_only=True)

    class Meta:
        model = Factor
        fields = ("id", "kind", "percent", "received", "source", "account", "trunk_group", "tariff", "takes_effect")


class Factors(Resource):
    queryset = Factor.objects.select_related("account", "trunk_group").prefetch_related(
        "account__factors", "account__tariff__revisions", "tariff"
    )
    serializer_class = FactorSerializer
    filterset_fields = {"account__ban": ["exact"], "kind": ["exact"], "received": ["gte", "lte"]}

    @write("accounts.add_factor", FactorSerializer, status=201)
    def create(self, by: Actor, **values: Any) -> Factor:
        return _saved(Factor(), values, by)

    @write("accounts.change_factor", FactorSerializer)
    def partial_update(self, row: Factor, by: Actor, **values: Any) -> Factor:
        return _saved(row, values, by)


class RateSerializer(RecordSerializer):
    class Meta:
        model = Rate
        fields = ("element", "unit", "rate", "effective", *CONDITIONS, "section")


class TariffSerializer(RecordSerializer):
    carrier = serializers.StringRelatedField(allow_null=True)

    class Meta:
        model = Tariff
        fields = ("id", "code", "name", "state", "carrier", "is_made_up")


class InForceSerializer(serializers.Serializer):
    terms = serializers.DictField(allow_null=True)
    rates = RateSerializer(many=True)


AsOf = questions("AsOf", on=day(required=False))


class Tariffs(Resource):
    queryset = Tariff.objects.select_related("carrier")
    serializer_class = TariffSerializer
    filterset_fields = ["code", "state"]

    @extend_schema(parameters=[AsOf])
    @action(detail=True, url_path="in-force", serializer_class=InForceSerializer, parameters=("on",))
    def in_force(self, request: Request, pk: str) -> Response:
        """Its terms and rates on a day, or today."""
        asked, tariff = AsOf(data=request.query_params), self.get_object()
        asked.is_valid(raise_exception=True)
        on = asked.validated_data.get("on") or clock.today()
        terms = None if tariff.is_interstate else tariff.terms_on(on).model_dump(mode="json")
        return Response(InForceSerializer({"terms": terms, "rates": in_force(tariff.rates.all(), on)}).data)
