"""The record files that import and export carriers, rates and taxes."""

from typing import Any

from common.errors import Refusal
from common.files import cells
from common.files.records import RecordFile
from common.spellings import folded, without_point
from tariffs.models import CONDITIONS, RATE_KEY, Carrier, Rate, Tax
from tariffs.rates import check_figure

_TARIFF_RATE_COLUMNS = ("tariff", "element", "unit", "rate", "effective", *CONDITIONS, "section")
_CONTRACT_COLUMNS = ("account", "extra_element")
_LAST_EXPORTED = ("term_months", "extra_element")  # Programs read the columns released before them by their places.


class CarrierFile(RecordFile):
    name = "carriers"
    columns = ("carrier", "name", "ocn", "remittance_address", "email", "phone", "approval_limit")
    key = ("carrier",)
    attributes = {"carrier": "code"}
    read_ocn = staticmethod(without_point)

    class Meta:
        model = Carrier


class BaseRateFile(RecordFile):
    """The file of rates. A row that names an account is a contract rate, and any other is a tariff's own."""

    name = "rates"
    columns = (*_TARIFF_RATE_COLUMNS, *_CONTRACT_COLUMNS)
    attributes = {"extra_element": "is_extra"}
    read_territory = staticmethod(folded)
    read_element = staticmethod(str.lower)

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        for column in _LAST_EXPORTED:
            self.fields[column] = self.fields.pop(column)

    def read_rate(self, text: str) -> str:
        """Return a rate as it is written, less any dollar sign and commas between its thousands."""
        if "," in text:
            text = f"{cells.read_amount(text):f}"
        return check_figure(text)

    def amount_columns(self) -> list[str]:
        """Return none: rates are not added up, so one that is merged over several rows is the rate of each."""
        return []


class RateFile(BaseRateFile):
    """The rows of the rates file that name no account."""

    columns = _TARIFF_RATE_COLUMNS
    key = RATE_KEY
    worked_out = _CONTRACT_COLUMNS

    class Meta:
        model = Rate

    def takes(self, row: dict[str, str]) -> bool:
        return not row.get("account")

    def before_import_row(self, row: dict[str, str], **kwargs: Any) -> None:
        """Refuse a contract rate, which would otherwise be stored as a rate for every account."""
        if not self.takes(row):
            raise Refusal("a rate for one account is imported under Contract rates", field="account")
        super().before_import_row(row, **kwargs)


class TaxFile(RecordFile):
    name = "taxes"
    columns = ("name", "tariff", "percent", "effective", "jurisdiction")
    key = ("name", "tariff", "effective")

    class Meta:
        model = Tax
