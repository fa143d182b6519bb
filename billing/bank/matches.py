"""Giving bank items their proposals. Only firm matches can be confirmed in bulk.

`credit_matches.py` and `return_matches.py` say what an item is for, and `doubts.py` what speaks against entering it.
"""

from collections.abc import Iterable

from billing.bank.clues import Bill, numbers_in
from billing.bank.credit_matches import Receivables
from billing.bank.doubts import CLEARING_TIME, Doubts, entered_by_hand
from billing.bank.likeness import Judge
from billing.bank.models import BankItem
from billing.bank.repeats import Neighbors
from billing.bank.return_matches import match_return, returnable
from billing.bank.wording import MOST_WORDS_IN_A_NUMBER, SHORTEST_NUMERIC_NAME, squeezed

__all__ = [
    "CLEARING_TIME",
    "MOST_WORDS_IN_A_NUMBER",
    "SHORTEST_NUMERIC_NAME",
    "Bill",
    "Receivables",
    "entered_by_hand",
    "lookalikes",
    "match",
    "mentions",
    "returnable",
    "squeezed",
]


def mentions(item: BankItem) -> set[str]:
    """Return all that could be a number in the item's references and text, squeezed."""
    return set(numbers_in([item]))


def lookalikes(item: BankItem) -> list[BankItem]:
    """Return the items of other files that could be the same money as this one, the likeliest first."""
    of_its_amount = BankItem.objects.filter(kind=item.kind, amount=item.amount, same_as=None)
    if not of_its_amount.exclude(pk=item.pk).exists():  # There is then no need to read every account.
        return []
    likenesses = Neighbors([item], Judge(Receivables())).like(item)
    return sorted(likenesses, key=lambda other: likenesses[other], reverse=True)


def match(items: Iterable[BankItem], receivables: Receivables | None = None) -> None:
    """Give each item its proposal, without saving it. A take-back keeps the one that it was made with."""
    oldest_first = sorted((item for item in items if not item.takes_back_id), key=lambda item: item.pk or 0)
    if not oldest_first:
        return
    receivables = receivables or Receivables()
    doubts = Doubts(oldest_first, Judge(receivables))
    for item in oldest_first:
        item.shares = {}
        item.returns = None
        item.is_firm = False
        if item.kind == BankItem.Kind.RETURN:
            match_return(item, receivables, may_be_on_file=bool(doubts.by_hand.like(item)))
        else:
            receivables.match(item)
            _consider_advice(item, doubts.neighbors, receivables)
        for doubt in list(doubts.about(item)):
            item.is_firm = False
            item.basis += f". {doubt}"


def _consider_advice(item: BankItem, neighbors: Neighbors, receivables: Receivables) -> None:
    """Propose the split of the one advice that has a credit's amount, if the credit says too little by itself."""
    advices = [other for other in neighbors.like(item) if other.is_advice]
    if item.is_firm or len(advices) != 1:
        return
    [advice] = advices
    shares = receivables.proposal_for(advice).shares
    if shares:
        item.shares = {number: f"{amount:.2f}" for number, amount in shares.items()}
        item.basis = f"Has the amount of the advice in {advice.file}, which could be chance"
