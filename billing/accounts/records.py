"""The record files that import and export the set-up, from customers and accounts to services and outages."""

import re
from typing import Any

from import_export import fields

from billing.accounts.dated_files import DatedFile
from billing.accounts.models import (
    Account,
    ContractRate,
    Customer,
    Factor,
    Office,
    Outage,
    Service,
    ServiceElement,
    TrunkGroup,
)
from billing.accounts.prices import check_elements
from common.errors import Refusal
from common.files.records import RecordFile, Values
from common.spellings import folded, without_point
from tariffs.models import RATE_KEY, Rate
from tariffs.records import BaseRateFile
from tariffs.vocabulary import FactorKind


class CustomerFile(RecordFile):
    name = "customers"
    columns = ("customer", "contact", "phone", "notes")
    key = ("customer",)
    attributes = {"customer": "name"}

    class Meta:
        model = Customer


class OfficeFile(RecordFile):
    name = "offices"
    columns = ("office", "tariff", "time_zone", "territory", "v", "h", "lata", "name")
    key = ("office",)
    attributes = {"office": "clli"}
    read_territory = staticmethod(folded)
    read_lata = staticmethod(without_point)

    class Meta:
        model = Office

    def after_save_instance(self, office: Office, row: object, **kwargs: Any) -> None:
        """Remark on a territory that the tariff's rates do not name, which would hold the office's bills."""
        named = set(Rate.objects.filter(tariff=office.tariff).values_list("territory", flat=True)) - {""}
        if named and office.territory and office.territory not in named:
            text = f"no rate of {office.tariff.code} names the territory {office.territory!r}"
            self.remark(self.number_in_file(kwargs["row_number"]), f"{text}, only {', '.join(sorted(named))}")


class AccountFile(DatedFile):
    name = "accounts"
    columns = (
        "account",
        "customer",
        "tariff",
        "interstate_tariff",
        "bill_day",
        "opened",
        "cic",
        "acna",
        "email",
        "address",
        "estimated_monthly",
        "closed",
        "tax_exempt",
        "auto_issue",
        "pvu_applies",
        "effective",
    )
    key = ("account",)
    attributes = {"account": "ban"}
    read_acna = staticmethod(str.upper)

    class Meta:
        model = Account

    def read_customer(self, name: str) -> Customer:
        """Return the customer with this name, adding one if there is none."""
        longest = Customer._meta.get_field("name").max_length or 0
        if len(name) > longest:
            raise ValueError(f"a name has at most {longest} characters")
        customer, _ = Customer.objects.get_or_create(name=name)
        return customer

    def read_cic(self, text: str) -> str:
        """Return a carrier identification code as four digits, so that 288.0 becomes 0288.

        Spreadsheets drop the leading zero and may add a decimal. Any other text is left for the field to judge.
        """
        match = re.fullmatch(r"(?P<digits>[0-9]{1,4})(\.0+)?", text)
        return match["digits"].zfill(4) if match else text


class TrunkGroupFile(DatedFile):
    name = "trunk_groups"
    columns = (
        "trunk_group",
        "office",
        "routing",
        "account",
        "service",
        "far_office",
        "billing_percent",
        "terminations",
        "party",
        "carries",
        "effective",
        "reason",
    )
    key = ("trunk_group",)
    attributes = {"trunk_group": "code"}
    worked_out = ("miles",)

    class Meta:
        model = TrunkGroup


class FactorFile(RecordFile):
    name = "factors"
    columns = ("kind", "percent", "received", "account", "trunk_group", "tariff", "source", "service")
    key = ("kind", "received", "account", "trunk_group", "tariff", "service")
    worked_out = ("takes_effect",)

    class Meta:
        model = Factor

    def get_export_fields(self, selected_fields: object = None) -> list[fields.Field]:
        """Put `service` last, so that the released columns keep their places."""
        return sorted(super().get_export_fields(), key=lambda field: field.column_name == "service")

    def complete(self, values: Values) -> None:
        """Take a missing account from the trunk group, and drop a tariff that only repeats the account's.

        A PVU-B is left as it is, since it belongs to a tariff and to no account.
        """
        if values["kind"] == FactorKind.PVU_B:
            return
        if values["trunk_group"] and not values["account"]:
            values["account"] = values["trunk_group"].account
        if values["account"] and values["tariff"] == values["account"].tariff:
            values["tariff"] = None


class ContractRateFile(BaseRateFile):
    """The rows of the rates file that name an account."""

    key = (*RATE_KEY, "account")

    class Meta:
        model = ContractRate

    def takes(self, row: dict[str, str]) -> bool:
        return bool(row.get("account"))

    def validate_instance(self, instance: Any, import_validation_errors: Any = None, **kwargs: Any) -> None:
        """Refuse only a likely slip in the element's name. Files have always been able to add an element."""
        instance.asks_about_any_extra = False
        super().validate_instance(instance, import_validation_errors, **kwargs)

    def before_save_instance(self, rate: ContractRate, row: object, **kwargs: Any) -> None:
        doubt = rate.doubt()
        if doubt:
            self.remark(self.number_in_file(kwargs["row_number"]), doubt.text.removesuffix("."))


class ServiceFile(DatedFile):
    name = "services"
    columns = (
        "service",
        "account",
        "monthly",
        "start",
        "end",
        "description",
        "term_months",
        "in_service_since",
        "circuit_id",
        "office",
        "far_office",
        "billing_percent",
        "kind",
        "interstate_percent",
        "effective",
    )
    key = ("service",)
    attributes = {"service": "code"}

    class Meta:
        model = Service


class ServiceElementFile(DatedFile):
    name = "service_elements"
    columns = ("service", "element", "quantity", "effective")
    key = ("service", "element")
    read_element = staticmethod(str.lower)

    class Meta:
        model = ServiceElement

    def after_save_instance(self, instance: ServiceElement, row: Any, **kwargs: Any) -> None:
        """Warn of an element that neither tariff prices. It is kept, since its rates may be loaded next."""
        try:
            check_elements(instance.account, [instance.element] if instance.quantity else [])
        except Refusal as refusal:
            self.remark(self.number_in_file(kwargs["row_number"]), f"it will hold the bill. {refusal}")


class OutageFile(RecordFile):
    name = "outages"
    columns = ("service", "start", "end", "reported", "kind", "cause", "discovered")
    key = ("service", "start")

    class Meta:
        model = Outage
