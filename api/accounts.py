"""Accounts, with their trunk groups, services, circuit elements and factors.

A factor is a percent that divides an account's minutes: PIU is the percent that is interstate, and PVU the percent that
is VoIP.
"""

from datetime import date
from typing import Any, TypeVar

from django.db import transaction
from rest_framework import serializers

from api.base import Resource, deed, write
from api.bills import LineSerializer
from api.fields import Money, Number, RecordSerializer, by_code, day, questions, text
from billing.accounts.billed_periods import current_trunk_groups
from billing.accounts.closure import close_account
from billing.accounts.dated_changes import remove_change, save_record, value_in_words
from billing.accounts.models import Account, Customer, Factor, Office, Service, ServiceElement, TrunkGroup
from billing.accounts.models.changes import Dated
from billing.accounts.prices import check_elements
from billing.accounts.timelines import ALWAYS
from billing.rating.basis import Basis
from billing.runs.previews import preview_usage
from common import clock
from common.db.edits import save_as
from common.money import total
from common.permissions import Actor
from common.spellings import Spellings
from disputes.what_if import PIU_SCOPES, Supposition
from tariffs.models import Tariff

_Dated = TypeVar("_Dated", bound=Dated)

# Figures to rate with in place of the stored ones, for a preview or for the analysis of a dispute.
Claimed = questions(
    "Supposition",
    piu=serializers.IntegerField(required=False, min_value=0, max_value=100),
    piu_scope=serializers.ChoiceField(list(PIU_SCOPES), required=False),
    pvu=Number(required=False, min_value=0, max_value=100),
    trunk_group=serializers.CharField(required=False, max_length=60),
    miles=serializers.IntegerField(required=False, min_value=0, max_value=9999),
    billing_percent=Number(required=False, min_value=0, max_value=100),
    circuit=serializers.CharField(required=False, max_length=60, help_text="The code of a service, for a dispute."),
    facility_piu=serializers.IntegerField(required=False, min_value=0, max_value=100),
)
PreviewOf = questions("PreviewOf", first_day=day(), last_day=day(), supposing=Claimed(required=False))
Preview = questions("Preview", total=Money(), lines=LineSerializer(many=True))


def _save_with(row: Factor, values: dict[str, Any], *, by: Actor) -> Factor:
    """Set the values on the record, save it in the actor's name, and return it."""
    for name, value in values.items():
        setattr(row, name, value)
    save_as(row, by)
    return row


ChangeDay = questions("ChangeDay", effective=day())


# The base of the serializers of records that have a timeline. It has no docstring, because each would publish it.
class DatedSerializer(RecordSerializer):
    effective = day(
        required=False,
        allow_null=True,
        write_only=True,
        help_text="The day from which the change applies. Without one, it corrects the latest entry.",
    )
    timeline = serializers.SerializerMethodField()

    def get_timeline(self, record: Dated) -> list[dict[str, str | None]]:
        """The record's entries, oldest first, each with the fields that it states."""
        entries = []
        for entry in record.timeline.entries:
            values = {"effective": None if entry.effective == ALWAYS else entry.effective, **entry.values}
            entries.append({name: None if value is None else value_in_words(value) for name, value in values.items()})
        return entries

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        """Check the record with its new values. A dated change is left to `save_record`, which knows its entry."""
        if not (self.instance and values.get("effective")):
            super().validate({name: value for name, value in values.items() if name not in ("effective", "reason")})
        return values


def _save_dated(row: _Dated, values: dict[str, Any], *, by: Actor) -> _Dated:
    effective = values.pop("effective", None)
    reason = values.pop("reason", "")
    return save_record(row, values, effective=effective, reason=reason, today=clock.today(), by=by)


def _check_keeps_its_code(record: Service | TrunkGroup | None, code: str) -> str:
    if record and code != record.code:
        raise serializers.ValidationError("Calls, bills and files name it by this code, so it cannot change.")
    return code


def _customer_named(name: str) -> Customer:
    """Return the customer with this name, however it is spelled, adding one if there is none."""
    try:
        name = Spellings(Customer.objects.values_list("name", flat=True)).of(name)
    except ValueError as error:
        raise serializers.ValidationError({"customer": str(error)}) from None
    customer, _ = Customer.objects.get_or_create(name=name)
    return customer


class AccountSerializer(DatedSerializer):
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
            "pvu_applies",
            "effective",
            "timeline",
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
                values["customer"] = _customer_named(values["customer"])
            return super().validate(values)


class Accounts(Resource):
    queryset = Account.objects.select_related("customer", "tariff", "interstate_tariff").prefetch_related("changes")
    serializer_class = AccountSerializer
    filterset_fields = ["ban", "cic", "customer__name", "tariff__code"]

    @write("accounts.add_account", AccountSerializer, status=201)
    def create(self, by: Actor, **values: Any) -> Account:
        return _save_dated(Account(), values, by=by)

    @write("accounts.change_account", AccountSerializer)
    def partial_update(self, row: Account, by: Actor, **values: Any) -> Account:
        return _save_dated(row, values, by=by)

    @deed("accounts.change_account", ChangeDay)
    def remove_change(self, account: Account, by: Actor, effective: date) -> None:
        """Takes back the change of bill day that applies from this day."""
        remove_change(account, effective=effective, today=clock.today(), by=by)

    @deed("accounts.change_account", questions("Closing", last_day=day()))
    def close(self, account: Account, by: Actor, last_day: date) -> None:
        close_account(account, last_day=last_day, by=by)

    @deed("accounts.view_account", PreviewOf, reply=Preview)
    def rating_preview(
        self, account: Account, by: Actor, supposing: dict[str, Any] | None = None, **days: date
    ) -> dict[str, Any]:
        """Rates the days as one period, with any other figures that you suppose. Nothing is stored."""
        supposition = Supposition(**(supposing or {}))  # It has no circuits, so `check` refuses any figure for them.

        def as_supposed(basis: Basis) -> Basis:
            """Alter what the days are rated with. A trunk group may be named even if it carried no calls."""
            current_codes = current_trunk_groups(account).values_list("code", flat=True)
            supposition.check(trunk_groups={*basis.routes, *current_codes})
            return supposition.applied_to(basis)

        lines = preview_usage(account, altered=as_supposed, **days)
        return {"total": total(line.amount for line in lines), "lines": lines}


class TrunkGroupSerializer(DatedSerializer):
    office = by_code(Office)
    account = by_code(Account, required=False, allow_null=True)
    far_office = by_code(Office, required=False, allow_null=True)
    reason = text(required=False, write_only=True, help_text="A manager's, for a meet point's change on short notice.")

    class Meta:
        model = TrunkGroup
        fields = ("id", "code", *TrunkGroup.DATED, "effective", "reason", "timeline")

    def validate_code(self, code: str) -> str:
        return _check_keeps_its_code(self.instance, code)


class TrunkGroups(Resource):
    queryset = TrunkGroup.objects.select_related("office", "account", "far_office").prefetch_related("changes")
    serializer_class = TrunkGroupSerializer
    filterset_fields = ["code", "account__ban", "office__clli"]

    @write("accounts.add_trunkgroup", TrunkGroupSerializer, status=201)
    def create(self, by: Actor, **values: Any) -> TrunkGroup:
        return _save_dated(TrunkGroup(), values, by=by)

    @write("accounts.change_trunkgroup", TrunkGroupSerializer)
    def partial_update(self, row: TrunkGroup, by: Actor, **values: Any) -> TrunkGroup:
        return _save_dated(row, values, by=by)

    @deed("accounts.change_trunkgroup", ChangeDay)
    def remove_change(self, trunk_group: TrunkGroup, by: Actor, effective: date) -> None:
        """Takes back the change that applies from this day."""
        remove_change(trunk_group, effective=effective, today=clock.today(), by=by)


class ServiceSerializer(DatedSerializer):
    account = by_code(Account)
    office = by_code(Office, required=False, allow_null=True)
    far_office = by_code(Office, required=False, allow_null=True)

    class Meta:
        model = Service
        fields = (
            *("id", "code", "account", "description", "monthly", "start", "end", "term_months", "in_service_since"),
            *("effective", "timeline", "circuit_id", "office", "far_office", "billing_percent", "kind"),
            "interstate_percent",
        )

    def validate_code(self, code: str) -> str:
        return _check_keeps_its_code(self.instance, code)


class Services(Resource):
    queryset = Service.objects.select_related("account", "office", "far_office").prefetch_related("changes")
    serializer_class = ServiceSerializer
    filterset_fields = ["code", "account__ban", "circuit_id"]

    @write("accounts.add_service", ServiceSerializer, status=201)
    def create(self, by: Actor, **values: Any) -> Service:
        return _save_dated(Service(), values, by=by)

    @write("accounts.change_service", ServiceSerializer)
    def partial_update(self, row: Service, by: Actor, **values: Any) -> Service:
        return _save_dated(row, values, by=by)

    @deed("accounts.change_service", ChangeDay)
    def remove_change(self, service: Service, by: Actor, effective: date) -> None:
        """Takes back the change of price that applies from this day."""
        remove_change(service, effective=effective, today=clock.today(), by=by)


class ServiceElementSerializer(DatedSerializer):
    service = by_code(Service)

    class Meta:
        model = ServiceElement
        fields = ("id", "service", "element", "quantity", "effective", "timeline")

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        """Refuse to turn a stored element into another, or to add one that neither tariff prices."""
        for name in ("service", "element"):
            if self.instance and values.get(name, getattr(self.instance, name)) != getattr(self.instance, name):
                raise serializers.ValidationError({name: "It cannot change. Set the quantity to 0, and add another."})
        if not self.instance:
            check_elements(values["service"].account, [values["element"]])
        return super().validate(values)


class ServiceElements(Resource):
    queryset = ServiceElement.objects.select_related("service").prefetch_related("changes")
    serializer_class = ServiceElementSerializer
    filterset_fields = ["service__code", "service__account__ban", "element"]

    @write("accounts.add_serviceelement", ServiceElementSerializer, status=201)
    def create(self, by: Actor, **values: Any) -> ServiceElement:
        return _save_dated(ServiceElement(), values, by=by)

    @write("accounts.change_serviceelement", ServiceElementSerializer)
    def partial_update(self, row: ServiceElement, by: Actor, **values: Any) -> ServiceElement:
        return _save_dated(row, values, by=by)

    @deed("accounts.change_serviceelement", ChangeDay)
    def remove_change(self, element: ServiceElement, by: Actor, effective: date) -> None:
        """Takes back the change of quantity that applies from this day."""
        remove_change(element, effective=effective, today=clock.today(), by=by)


class FactorSerializer(RecordSerializer):
    account = by_code(Account, required=False, allow_null=True)
    trunk_group = by_code(TrunkGroup, required=False, allow_null=True)
    tariff = by_code(Tariff, required=False, allow_null=True)
    service = by_code(Service, required=False, allow_null=True)
    takes_effect = serializers.CharField(read_only=True)

    class Meta:
        model = Factor
        fields = (
            *("id", "kind", "percent", "received", "source", "account", "trunk_group", "tariff", "takes_effect"),
            "service",
        )


class Factors(Resource):
    queryset = Factor.objects.select_related("account", "trunk_group", "service").prefetch_related(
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
