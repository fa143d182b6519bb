"""The record file `disputes.csv`, by which claims are imported and exported."""

import re
from datetime import date

from django.db.models import Prefetch, QuerySet

from billing.ledger.records import issued_bill
from common.errors import Refusal
from common.files import cells
from common.files.records import EventFile, Values
from common.money import ZERO
from common.spellings import without_point
from disputes import intake, workflow
from disputes.models import Claim, ClaimItem

DETAILS = ("amount", "withheld", "category", "reason")  # With `lines`, the columns that amend a claim on file.
_FIXED = ("account", "bill_date", "received")  # The columns that cannot change once it is on file.


class ClaimFile(EventFile):
    """One row for each claim, with its decision if it has one.

    A `dehydrate_<column>` method gives the value of a column that is not a field of the model.
    """

    name = "disputes"
    columns = (
        "reference",
        "account",
        "bill_date",
        "received",
        "amount",
        "reason",
        "category",
        "withheld",
        "lines",
        "resolved",
        "granted",
    )
    key = ("reference",)
    worked_out = ("status", "last_day", "stage")
    read_bill_date = staticmethod(cells.read_date)

    class Meta:
        model = Claim

    def read_lines(self, text: str) -> str:
        """Return a cell's line numbers in order, once each and with spaces between, as `dehydrate_lines` gives them."""
        text = without_point(text)
        if not re.fullmatch(r"[0-9]{1,9}([ ,;]+[0-9]{1,9})*", text):
            raise ValueError(f"{text!r} is not line numbers like 3 4 12")
        numbers = {int(digits) for digits in re.findall("[0-9]+", text)}
        return " ".join(str(number) for number in sorted(numbers))

    def filter_export(self, queryset: QuerySet[Claim], **_: object) -> QuerySet[Claim]:
        items = Prefetch("items", ClaimItem.objects.select_related("line"))
        claims = queryset.select_related("account", "invoice")
        return claims.prefetch_related("invoice__date_changes", "account__tariff__revisions", items)

    def dehydrate_bill_date(self, claim: Claim) -> date | None:
        return claim.invoice.bill_date if claim.pk else None

    def dehydrate_lines(self, claim: Claim) -> str | None:
        if not claim.pk:
            return None
        return " ".join(str(item.line.number) for item in claim.items.all()) or None

    def dehydrate_status(self, claim: Claim) -> str:
        return claim.status if claim.pk else ""

    def dehydrate_last_day(self, claim: Claim) -> date | None:
        return claim.last_day if claim.pk else None

    def complete(self, values: Values) -> None:
        """Take a decision with no amount as a denial."""
        if values.get("resolved") and values.get("granted") is None:
            values["granted"] = ZERO

    def apply(self, stored: Claim | None, values: Values) -> Claim:
        """Take the row's claim in, or amend the one on file, and then record any new decision."""
        if not values["bill_date"]:
            raise Refusal("a value is needed", field="bill_date")
        if values["granted"] and not values["resolved"]:
            raise Refusal("a grant needs the day it was decided", field="resolved")
        invoice = issued_bill(values["account"], values["bill_date"])
        line_numbers = [int(number) for number in (values["lines"] or "").split()]
        items = intake.numbered_lines(invoice, line_numbers)
        details = {name: values[name] for name in DETAILS}
        if stored is None:
            claim = Claim(reference=values["reference"], invoice=invoice, received=values["received"], **details)
            intake.take_in(claim, items, today=self.today, by=self.by)
        else:
            claim = stored
            self._check_agrees_with(claim, values)
            if self.differs(claim, *DETAILS, "lines"):
                new_items = items if self.differs(claim, "lines") else None
                intake.amend(claim, new_items, today=self.today, by=self.by, **details)
        if values["resolved"] and self.differs(claim, "resolved", "granted"):
            workflow.decide(
                claim, granted=values["granted"], reasons="", day=values["resolved"], today=self.today, by=self.by
            )
        return claim

    def _check_agrees_with(self, claim: Claim, values: Values) -> None:
        """Refuse a row that would change a fixed column of the claim on file, or take its decision back."""
        for column in _FIXED:
            if self.differs(claim, column):
                raise Refusal(f"{claim} is on file with {self.stored_value(claim, column)}", field=column)
        if claim.resolved and not values["resolved"]:
            raise Refusal(f"{claim} was decided on {claim.resolved}", field="resolved")
