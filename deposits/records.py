from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from common.errors import Refusal
from common.files import cells
from common.files.records import EventFile, Values
from deposits import workflow
from deposits.models import Deposit, DepositEvent

FIXED = ("account", "kind", "amount", "annual_rate")


class DepositFile(EventFile):
    name = "deposits"
    columns = ("reference", "account", "kind", "amount", "received", "annual_rate", "released")
    key = ("reference",)
    worked_out = ("status", "interest")
    read_released = staticmethod(cells.read_date)

    class Meta:
        model = Deposit

    def filter_export(self, queryset: QuerySet[Deposit], **_: Any) -> QuerySet[Deposit]:
        return queryset.filter(received__isnull=False).select_related("account").prefetch_related("events")

    def dehydrate_released(self, deposit: Deposit) -> date | None:
        ending = deposit.ending if deposit.pk else None
        return ending.date if ending and ending.date <= self.today else None

    def dehydrate_status(self, deposit: Deposit) -> str:
        return deposit.status_on(self.today) if deposit.pk else ""

    def dehydrate_interest(self, deposit: Deposit) -> Decimal:
        return deposit.interest_to(self.today)

    def apply(self, stored: Deposit | None, values: Values) -> Deposit:
        released = values.pop("released")
        deposit = stored or workflow.enter(Deposit(**values), today=self.today, by=self.by)
        for column in FIXED:
            if self.differs(deposit, column):
                raise Refusal(f"{deposit} is on file with {self.stored_value(deposit, column)}", field=column)
        workflow.receive(deposit, day=values["received"], today=self.today, by=self.by)
        if released and self.differs(deposit, "released"):
            workflow.give_back(deposit, kind=DepositEvent.Kind.RELEASED, day=released, today=self.today, by=self.by)
        elif not released and (ending := deposit.ending) and ending.pk:
            raise Refusal(f"{deposit} was {ending.kind} on {ending.date}", field="released")
        return deposit
