import re
from datetime import date
from typing import Any

from django.db.models import Prefetch, QuerySet

from billing.ledger.records import issued_bill
from common.errors import Refusal
from common.files import cells
from common.files.records import EventFile, Values
from common.money import ZERO
from disputes import intake, workflow
from disputes.models import Claim, ClaimItem

DETAILS = ("amount", "withheld", "category", "reason")


class ClaimFile(EventFile):
    name = "disputes"
    columns = (
        *("reference", "account", "bill_date", "received", "amount", "reason"),
        *("category", "withheld", "lines", "resolved", "granted"),
    )
    key = ("reference",)
    worked_out = ("status", "last_day", "stage")
    read_bill_date = staticmethod(cells.read_date)

    class Meta:
        model = Claim

    def read_lines(self, text: str) -> str:
        if not re.fullmatch(r"[0-9]{1,9}([ ,;]+[0-9]{1,9})*", text):
            raise ValueError(f"{text!r} is not line numbers like 3 4 12")
        return " ".join(map(str, sorted({int(number) for number in re.findall("[0-9]+", text)})))

    def filter_export(self, queryset: QuerySet[Claim], **_: Any) -> QuerySet[Claim]:
        items = Prefetch("items", ClaimItem.objects.select_related("line"))
        claims = queryset.select_related("account", "invoice")
        return claims.prefetch_related("invoice__date_changes", "account__tariff__revisions", items)

    def dehydrate_bill_date(self, claim: Claim) -> date | None:
        return claim.invoice.bill_date if claim.pk else None

    def dehydrate_lines(self, claim: Claim) -> str | None:
        return " ".join(str(item.line.number) for item in (claim.items.all() if claim.pk else ())) or None

    def dehydrate_status(self, claim: Claim) -> str:
        return claim.status if claim.pk else ""

    def dehydrate_last_day(self, claim: Claim) -> date | None:
        return claim.last_day if claim.pk else None

    def complete(self, values: Values) -> None:
        if values.get("resolved") and values.get("granted") is None:
            values["granted"] = ZERO

    def apply(self, stored: Claim | None, values: Values) -> Claim:
        if not values["bill_date"]:
            raise Refusal("a value is needed", field="bill_date")
        if values["granted"] and not values["resolved"]:
            raise Refusal("a grant needs the day it was decided", field="resolved")
        invoice = issued_bill(values["account"], values["bill_date"])
        details, items = (
            {name: values[name] for name in DETAILS},
            intake.numbered_lines(invoice, map(int, (values["lines"] or "").split())),
        )
        if stored is None:
            new = Claim(reference=values["reference"], invoice=invoice, received=values["received"], **details)
            claim = intake.take_in(new, items, today=self.today, by=self.by)
        else:
            claim = stored
            for column in ("account", "bill_date", "received"):
                if self.differs(claim, column):
                    raise Refusal(f"{claim} is on file with {self.stored_value(claim, column)}", field=column)
            if claim.resolved and not values["resolved"]:
                raise Refusal(f"{claim} was decided on {claim.resolved}", field="resolved")
            if self.differs(claim, *DETAILS, "lines"):
                new_items = items if self.differs(claim, "lines") else None
                intake.amend(claim, new_items, today=self.today, by=self.by, **details)
        if values["resolved"] and self.differs(claim, "resolved", "granted"):
            decision = {"granted": values["granted"], "day": values["resolved"], "reasons": ""}
            workflow.decide(claim, today=self.today, by=self.by, **decision)
        return claim
