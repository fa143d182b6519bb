"""What an account's earlier bills carried, besides usage and taxes."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal
from enum import Enum, auto

from django.db.models import QuerySet, Sum

from billing.ledger.models import InvoiceLine
from billing.rating.lines import Kind, Line, added_up


class Step(Enum):
    """The step of a bill's assembly that makes a line. Each trues up only its own."""

    CHARGES_AND_CREDITS = auto()
    OFFSETS = auto()  # Concessions and write-offs, which `credit_lines` keeps right.
    INTEREST = auto()
    LATE_CHARGES = auto()


DERIVED = {"grant": Step.OFFSETS, "offset": Step.OFFSETS, "interest": Step.INTEREST}


class BilledLines:
    """Nearly all of history is settled, so it is read as sums by key. Only the lines that matter are read whole."""

    def __init__(self, issued_lines: QuerySet[InvoiceLine], conceded: Collection[str] = ()) -> None:
        """`conceded` has the keys of the adjustments that are concessions or write-offs."""
        self._lines = issued_lines.filter(office="").exclude(kind=Kind.TAXES)  # A tax follows its charges.
        self._sums: dict[Step, dict[str, tuple[Decimal, Decimal]]] = defaultdict(dict)
        sums = self._lines.order_by().values_list("key", "kind").annotate(Sum("quantity"), Sum("amount"))
        for key, kind, quantity, amount in sums:
            usual = Step.LATE_CHARGES if kind == Kind.LATE else Step.CHARGES_AND_CREDITS
            step = Step.OFFSETS if key in conceded else DERIVED.get(key.partition("|")[0], usual)
            of_step = self._sums[step]
            so_far = of_step.get(key, (0, 0))
            of_step[key] = (so_far[0] + quantity, so_far[1] + amount)

    def unsettled(self, step: Step, due: Iterable[Line]) -> tuple[list[Line], list[Line]]:
        """What is due and what was billed, without the keys on which they agree."""
        wanted, had = added_up(due), self._sums[step]
        figures = {key: (line.quantity, line.amount) for key, line in wanted.items()}
        differing = {key for key, sums in had.items() if sums != figures.get(key, (0, 0))}
        return [line for key, line in wanted.items() if key in differing or key not in had], self._whole(differing)

    def all_of(self, step: Step) -> list[Line]:
        return self._whole(set(self._sums[step]))

    def _whole(self, keys: set[str]) -> list[Line]:
        return [line.as_line() for line in self._lines.filter(key__in=keys)] if keys else []
