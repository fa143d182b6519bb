"""The record file `deposits.csv`, by which deposits are imported and exported."""

from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from common.errors import Refusal
from common.files import cells
from common.files.records import EventFile, Values
from deposits import workflow
from deposits.models import Deposit, DepositEvent

FIXED = ("account", "kind", "amount", "annual_rate")  # The columns that cannot change once a deposit is on file.


class DepositFile(EventFile):
    """One row for each deposit or advance that has been received. Mere requests are not exported.

    A `dehydrate_<column>` method gives the value of a column that is not a field of the model.
    """

    name = "deposits"
    columns = ("reference", "account", "kind", "amount", "received", "annual_rate", "released")
    key = ("reference",)
    worked_out = ("status", "interest")
    read_released = staticmethod(cells.read_date)

    class Meta:
        model = Deposit

    def filter_export(self, queryset: QuerySet[Deposit], **_: object) -> QuerySet[Deposit]:
        return queryset.filter(received__isnull=False).select_related("account").prefetch_related("events")

    def dehydrate_released(self, deposit: Deposit) -> date | None:
        ending = deposit.ending if deposit.pk else None
        return ending.date if ending and ending.date <= self.today else None

    def dehydrate_status(self, deposit: Deposit) -> str:
        return deposit.status_on(self.today) if deposit.pk else ""

    def dehydrate_interest(self, deposit: Deposit) -> Decimal:
        return deposit.interest_to(self.today)

    def apply(self, stored: Deposit | None, values: Values) -> Deposit:
        """Enter the row's deposit if it is new, and record its receipt and any release.

        A row that contradicts what is on file is refused.
        """
        released = values.pop("released")
        deposit = stored or workflow.enter(Deposit(**values), today=self.today, by=self.by)
        for column in FIXED:
            if self.differs(deposit, column):
                raise Refusal(f"{deposit} is on file with {self.stored_value(deposit, column)}", field=column)
        workflow.receive(deposit, day=values["received"], today=self.today, by=self.by)
        if not released:
            _check_has_no_stored_ending(deposit)
        elif self.differs(deposit, "released"):
            workflow.give_back(deposit, kind=DepositEvent.Kind.RELEASED, day=released, today=self.today, by=self.by)
        return deposit


def _check_has_no_stored_ending(deposit: Deposit) -> None:
    """Refuse a blank `released` for a deposit that was released or refunded, because neither can be undone."""
    ending = deposit.ending
    if ending and ending.pk:
        raise Refusal(f"{deposit} was {ending.kind} on {ending.date}", field="released")
