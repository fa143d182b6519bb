"""Accounts and their factors.

A factor is a percent that divides an account's minutes: PIU is the percent that is interstate, and PVU the percent that
is VoIP.
"""

from datetime import date
from typing import Any, TypeVar

from django.db import transaction
from rest_framework import serializers

from api.base import Resource, deed, write
from api.bills import LineSerializer
from api.fields import Money, Number, RecordSerializer, by_code, day, questions
from billing.accounts.billed_periods import current_trunk_groups
from billing.accounts.closure import close_account
from billing.accounts.models import Account, Customer, Factor, TrunkGroup
from billing.rating.basis import Basis
from billing.runs.previews import preview_usage
from common.db.edits import save_as
from common.money import total
from common.permissions import Actor
from disputes.what_if import PIU_SCOPES, Supposition
from tariffs.models import Tariff

_Record = TypeVar("_Record", Account, Factor)

# Figures to rate with in place of the stored ones, for a preview or for the analysis of a dispute.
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


def _save_with(row: _Record, values: dict[str, Any], *, by: Actor) -> _Record:
    """Set the values on the record, save it in the actor's name, and return it."""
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
            "id",
            "ban",
            "customer",
            "tariff",
            "interstate_tariff",
            "bill_day",
            "opened",
            "closed",
            "cic",
            "acna",
            "email",
            "address",
            "estimated_monthly",
            "tax_exempt",
            "auto_issue",
        )

    def validate_ban(self, ban: str) -> str:
        """Refuse a change to a stored account's billing account number (BAN)."""
        if self.instance:
            self.instance.check_keeps_its_number(ban)
        return ban

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        """Turn the customer's name into a customer, and check the account.

        The transaction takes a new customer away again if the check fails.
        """
        with transaction.atomic():
            if "customer" in values:
                customer, _ = Customer.objects.get_or_create(name=values["customer"])
                values["customer"] = customer
            return super().validate(values)


class Accounts(Resource):
    queryset = Account.objects.select_related("customer", "tariff", "interstate_tariff")
    serializer_class = AccountSerializer
    filterset_fields = ["ban", "cic", "customer__name", "tariff__code"]

    @write("accounts.add_account", AccountSerializer, status=201)
    def create(self, by: Actor, **values: Any) -> Account:
        return _save_with(Account(), values, by=by)

    @write("accounts.change_account", AccountSerializer)
    def partial_update(self, row: Account, by: Actor, **values: Any) -> Account:
        return _save_with(row, values, by=by)

    @deed("accounts.change_account", questions("Closing", last_day=day()))
    def close(self, account: Account, by: Actor, last_day: date) -> None:
        close_account(account, last_day=last_day, by=by)

    @deed("accounts.view_account", PreviewOf, reply=Preview)
    def rating_preview(
        self, account: Account, by: Actor, supposing: dict[str, Any] | None = None, **days: date
    ) -> dict[str, Any]:
        """Rates the days as one period, with any other figures that you suppose. Nothing is stored."""
        supposition = Supposition(**(supposing or {}))

        def as_supposed(basis: Basis) -> Basis:
            """Alter what the days are rated with. A trunk group may be named even if it carried no calls."""
            current_codes = current_trunk_groups(account).values_list("code", flat=True)
            supposition.check(trunk_groups={*basis.routes, *current_codes})
            return supposition.applied_to(basis)

        lines = preview_usage(account, altered=as_supposed, **days)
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
        return _save_with(Factor(), values, by=by)

    @write("accounts.change_factor", FactorSerializer)
    def partial_update(self, row: Factor, by: Actor, **values: Any) -> Factor:
        return _save_with(row, values, by=by)
