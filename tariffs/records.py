from typing import Any

from common.errors import Refusal
from common.files.records import RecordFile
from tariffs.models import CONDITIONS, RATE_KEY, Carrier, Rate, Tax
from tariffs.rates import check_figure


class CarrierFile(RecordFile):
    name = "carriers"
    columns = ("carrier", "name", "ocn", "remittance_address", "email", "phone", "approval_limit")
    key = ("carrier",)
    attributes = {"carrier": "code"}

    class Meta:
        model = Carrier


class BaseRateFile(RecordFile):
    name = "rates"
    columns = ("tariff", "element", "unit", "rate", "effective", *CONDITIONS, "section", "account")
    read_rate = staticmethod(check_figure)
    read_territory = staticmethod(str.lower)
    read_element = staticmethod(str.lower)


class RateFile(BaseRateFile):
    columns = BaseRateFile.columns[:-1]
    key = RATE_KEY
    worked_out = ("account",)

    class Meta:
        model = Rate

    def takes(self, row: dict[str, str]) -> bool:
        return not row.get("account")

    def before_import_row(self, row: dict[str, str], **kwargs: Any) -> None:
        if not self.takes(row):
            raise Refusal("a rate for one account is imported under Contract rates", field="account")
        super().before_import_row(row, **kwargs)


class TaxFile(RecordFile):
    name = "taxes"
    columns = ("name", "tariff", "percent", "effective")
    key = ("name", "tariff", "effective")

    class Meta:
        model = Tax
