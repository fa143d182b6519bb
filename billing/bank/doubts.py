"""Reasons why an item's money may be in the books already, or may never have come. Each keeps it from being firm."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date

from billing.bank.hand_entries import HandEntries, described, entered_by_hand
from billing.bank.likeness import SURE_DAYS, Judge
from billing.bank.models import BankItem
from billing.bank.repeats import Neighbors
from billing.bank.transactions import BAI2, BUILT_IN
from billing.bank.wording import has_phrase
from billing.ledger.double_entries import CLEARING_TIME
from billing.ledger.models import Payment

__all__ = ["CLEARING_TIME", "Doubts", "entered_by_hand"]

Status = BankItem.Status
_WORDS_OF_A_RETURN = ("RETURN", "RETURNED", "REVERSAL", "CHARGEBACK", "NSF")


class Doubts:
    """Finds the doubts about some waiting items, once each has its proposal."""

    def __init__(self, items: Collection[BankItem], judge: Judge) -> None:
        self._judge = judge
        self.neighbors = Neighbors(items, judge)
        self.by_hand = HandEntries(items)
        undecided = BankItem.objects.filter(status=Status.WAITING, is_firm=False, takes_back__isnull=False)
        self._in_question = [take_back.takes_back for take_back in undecided if take_back.takes_back]
        # A statement shows a lockbox's checks as one deposit.
        checks: dict[tuple[str, date], list[BankItem]] = defaultdict(list)
        for item in self.neighbors.items:
            is_a_check = item.kind == BankItem.Kind.CREDIT and item.method == Payment.Method.CHECK
            if is_a_check and item.layout != BAI2 and not item.is_advice:
                checks[item.layout, item.date].append(item)
        self._deposits = {sum(each.amount for each in same): same for same in checks.values() if len(same) > 1}

    def about(self, item: BankItem) -> Iterator[str]:
        """Yield a sentence, without its period, for each doubt."""
        if item.is_missing:
            yield "It is from an intraday statement, and the final one lacks it"
        if any(report.status == Status.DISMISSED for report in item.reports):
            yield "Another report of it was dismissed"
        for other in self.neighbors.like(item):
            if _comes_first(other, item):
                yield f"It may be the same money as row {other.row} of {other.file}, which is {other.status}"
                break
        entries = self.by_hand.like(item)
        if entries:
            yield f"It may be on file already, as {described(entries[0])}"
        elif item.kind == BankItem.Kind.CREDIT and (part := self.by_hand.part_of(item)):
            yield f"It may be on file already, in part or with another amount, as {part} of {part.account}"
        if item.kind == BankItem.Kind.CREDIT:
            yield from self._about_a_credit(item)

    def _about_a_credit(self, item: BankItem) -> Iterator[str]:
        # A table may give a returned item as a plain positive amount.
        if item.layout not in BUILT_IN and any(has_phrase(item.text, word) for word in _WORDS_OF_A_RETURN):
            yield "Its description speaks of a return, so it may be money going out"
        checks = self._deposits.get(item.amount)
        if checks and checks[0].layout != item.layout and abs((checks[0].date - item.date).days) <= SURE_DAYS:
            yield f"It may be the deposit of the {len(checks)} checks in {checks[0].file}"
        for earlier in self._in_question:
            if earlier.date == item.date and self._judge.clues_in(earlier).payers & self._judge.clues_in(item).payers:
                yield f"It may replace row {earlier.row} of {earlier.file}, which waits to be taken back"
                break


def _comes_first(other: BankItem, item: BankItem) -> bool:
    """Return whether an item that may be the same money casts doubt on this one.

    Of two firm matches that both wait, the older stays firm, so that the money enters once.
    """
    if other.is_advice or other.status == Status.DISMISSED:
        return False
    if not other.is_waiting or not item.is_firm:
        return True
    return other.is_firm and (item.pk is None or other.pk < item.pk)
