"""Joining the items that report the same money, so that it enters once.

Of the items that are joined, one stands for the money. Each of the others points at it, with `same_as`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from datetime import timedelta
from decimal import Decimal

from billing.bank.credit_matches import Receivables
from billing.bank.entered import shares_in_the_books
from billing.bank.likeness import ADVICE_DAYS, Judge, Likeness, days_apart, shared_words
from billing.bank.models import BankItem

Status = BankItem.Status
Pair = tuple[BankItem, BankItem]

# Which of two items stands for the money: the one whose status comes first, or else the older.
_PRECEDENCE = (Status.CONFIRMED, Status.WAITING, Status.RETRACTED, Status.DISMISSED, Status.ADVICE)


def heads_of(ids: Iterable[int]) -> list[BankItem]:
    """Return the items that stand for those with these ids, as they are stored now and each once, oldest first."""
    pairs = BankItem.objects.filter(pk__in=list(ids)).values_list("pk", "same_as")
    heads = BankItem.objects.filter(pk__in={same_as or pk for pk, same_as in pairs})
    return list(heads.prefetch_related("repeats").order_by("pk"))


def join(one: BankItem, other: BankItem) -> BankItem | None:
    """Make two items, with their repeats, stand as one. Return the one that stands for the money.

    Two that are both in the books are left apart, and give None.
    """
    head, repeat = sorted((one, other), key=lambda item: (_PRECEDENCE.index(Status(item.status)), item.pk))
    if repeat.status == Status.CONFIRMED:
        return None
    BankItem.objects.filter(same_as=repeat).update(same_as=head)
    repeat.same_as = head
    repeat.is_firm = False
    repeat.is_missing = False
    if repeat.status != Status.DISMISSED:  # The clerk's reason stays on show.
        repeat.status = Status.REPEAT
    repeat.save(update_fields=["same_as", "is_firm", "is_missing", "status"])
    return head


def one_to_one(best_first: Iterable[Pair]) -> Iterator[Pair]:
    """Yield the pairs in order, without any that has an item of an earlier one. Equal payments thus stay apart."""
    taken: set[BankItem] = set()
    for pair in best_first:
        if taken.isdisjoint(pair):
            taken.update(pair)
            yield pair


class Neighbors:
    """The items that stand for money of about the same days as some others, by kind and amount."""

    def __init__(self, items: Collection[BankItem], judge: Judge) -> None:
        self._judge = judge
        self._by_amount: dict[tuple[str, Decimal], list[BankItem]] = defaultdict(list)
        self.items: list[BankItem] = []
        if not items:
            return
        reach = timedelta(days=ADVICE_DAYS)
        days = (min(item.date for item in items) - reach, max(item.date for item in items) + reach)
        stored = BankItem.objects.filter(date__range=days, same_as=None, takes_back=None).prefetch_related("repeats")
        given = {item.pk: item for item in items}  # These may have changes that are not saved yet.
        self.items = [given.get(item.pk, item) for item in stored.order_by("pk")]
        for item in self.items:
            self._by_amount[item.kind, item.amount].append(item)

    def like(self, item: BankItem) -> dict[BankItem, Likeness]:
        """Return the other items that could be the same money as this one."""
        others = (other for other in self._by_amount[item.kind, item.amount] if other != item)
        likenesses = {other: self._judge.likeness(item, other) for other in others}
        return {other: likeness for other, likeness in likenesses.items() if likeness}


def join_across_layouts(ids: Collection[int], judge: Judge) -> None:
    """Join each of these items to any from a file of another layout that is surely the same money.

    One join can bring another: an ACH file may name both the statement's trace number and the advice's bills.
    """
    has_joined = True
    while has_joined:
        heads = heads_of(ids)
        joined = [join(*pair) for pair in one_to_one(_sure_pairs(heads, Neighbors(heads, judge)))]
        has_joined = any(joined)


def _sure_pairs(items: list[BankItem], neighbors: Neighbors) -> list[Pair]:
    """Return each item with each that is surely the same money, the best fit first."""
    fits = {}
    for item in items:
        for other, likeness in neighbors.like(item).items():
            are_both_entered = item.status == other.status == Status.CONFIRMED
            if likeness.is_sure and other.status != Status.RETRACTED and not are_both_entered:
                fits[item, other] = (likeness, -days_apart(item, other), shared_words(item, other))
    return sorted(fits, key=lambda pair: fits[pair], reverse=True)


def note_late_remittance(item: BankItem, receivables: Receivables) -> None:
    """Mark a confirmed credit that has just gained a repeat, if that splits it otherwise than the books do."""
    if item.status != Status.CONFIRMED or item.kind != BankItem.Kind.CREDIT or item.remitted == item.own_remittance:
        return
    proposal = receivables.by_remittance(item, receivables.clues_in(item))
    in_the_books = shares_in_the_books(item)
    is_whole = sum(in_the_books.values()) == item.amount
    if proposal and proposal.is_firm and is_whole and proposal.shares != in_the_books:
        item.needs_splitting = True
        item.shares = {number: f"{amount:.2f}" for number, amount in proposal.shares.items()}
        item.save(update_fields=["needs_splitting", "shares"])
