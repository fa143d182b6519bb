"""Following what a bank's statements say, one after another, about one account on one day.

An update adds to what was said before, a correction replaces it, and a deletion removes it. The final statement repeats
the day's intraday items, often under other references. The statements count in the order in which the bank wrote them,
whatever the order in which they are imported.
"""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from billing.bank import take_backs
from billing.bank.likeness import Judge, shared_words
from billing.bank.models import BankFile, BankItem, StatementDay, is_real_reference
from billing.bank.repeats import Pair, heads_of, join, one_to_one
from billing.bank.transactions import BAI2, Action, Section
from common.spellings import without_zeros


class Listing(NamedTuple):
    """A stored statement of a day, with the ids of the items that stand for what it lists."""

    day: StatementDay
    items: set[int]


def record(section: Section, items: Sequence[BankItem], *, file: BankFile, judge: Judge) -> StatementDay:
    """Store what a section says, and join its items to those of the day's other statements that they repeat."""
    bank_account = without_zeros(section.bank_account)
    listings = _listings(bank_account, section.day)
    day = StatementDay.objects.create(
        file=file,
        bank_account=bank_account,
        date=section.day,
        action=section.action,
        is_interim=section.is_interim,
        has_details=bool(section.transactions),
        created=section.created,
    )
    day.items.add(*items)
    if listings:
        for pair in one_to_one(_restated(day, heads_of(item.pk for item in items), listings, judge)):
            join(*pair)
    return day


def _listings(bank_account: str, day: date) -> list[Listing]:
    """Return the statements of one account and day, in the order in which the bank wrote them."""
    statements = StatementDay.objects.filter(bank_account=bank_account, date=day).select_related("file")
    in_order = sorted(
        statements, key=lambda each: (each.created, not each.is_interim, each.action == Action.CORRECTION, each.pk)
    )
    return [
        Listing(statement, {same_as or pk for pk, same_as in statement.items.values_list("pk", "same_as")})
        for statement in in_order
    ]


def _restated(day: StatementDay, items: list[BankItem], listings: list[Listing], judge: Judge) -> list[Pair]:
    """Return each of a statement's new items with each earlier one that it could be repeating, the best fit first."""
    listed_before = {pk for listing in listings for pk in listing.items}
    earlier_by_amount: dict[object, list[BankItem]] = {}
    for earlier in heads_of(listed_before - {item.pk for item in items}):
        earlier_by_amount.setdefault((earlier.kind, earlier.amount), []).append(earlier)
    fits = {}
    for item in items:
        if item.pk in listed_before:
            continue
        for earlier in earlier_by_amount.get((item.kind, item.amount), []):
            its_days = [listing.day for listing in listings if earlier.pk in listing.items]
            has_its_reference = _share("bank_reference", item, earlier)
            if (has_its_reference or _may_repeat(day, item, its_days, earlier)) and not judge.are_at_odds(
                item, earlier
            ):
                is_alike = bool(judge.clues_in(item).payers & judge.clues_in(earlier).payers)
                has_its_number = _share("customer_reference", item, earlier)
                fits[item, earlier] = (has_its_reference, has_its_number, is_alike, shared_words(item, earlier))
    return sorted(fits, key=lambda pair: fits[pair], reverse=True)


def _may_repeat(day: StatementDay, item: BankItem, its_days: list[StatementDay], earlier: BankItem) -> bool:
    """Return whether an item of one statement could repeat an earlier one, although their references differ."""
    statements = [day, *its_days]
    if earlier.status == BankItem.Status.RETRACTED or any(each.action == Action.CORRECTION for each in statements):
        return True
    was_final = not all(each.is_interim for each in its_days)
    if day.is_interim == was_final:  # One of the two is intraday, and the other final.
        return True
    # A later intraday statement may give the reference that an earlier one lacked.
    has_gained_a_reference = is_real_reference(item.bank_reference) != is_real_reference(earlier.bank_reference)
    return day.is_interim and has_gained_a_reference


def _share(field: str, one: BankItem, other: BankItem) -> bool:
    """Return whether two items, or their repeats, have the same real reference in this field."""
    ours, theirs = ({getattr(report, field) for report in item.reports} for item in (one, other))
    return any(is_real_reference(reference) for reference in ours & theirs)


def settle(bank_account: str, day: date, *, is_certain: bool = True) -> int:
    """Take back the day's items that no longer stand, and restore those that do. Return how many were taken back.

    Unless `is_certain`, every take-back is left to a clerk's judgment.
    """
    listings = _listings(bank_account, day)
    if len(listings) == 1:
        return 0
    dropped_by = _dropped(listings)
    finals = [listing for listing in listings if not listing.day.is_interim and listing.day.has_details]
    in_a_final = {pk for listing in finals for pk in listing.items}
    taken_back = 0
    for item in heads_of({pk for listing in listings for pk in listing.items}):
        if _is_posted_on_another_day(item, bank_account, day):
            in_a_final.add(item.pk)
            dropped_by.pop(item.pk, None)
        is_missing = bool(finals) and item.pk not in in_a_final and item.pk not in dropped_by
        if is_missing != item.is_missing:
            item.is_missing = is_missing
            item.save(update_fields=["is_missing"])
        if item.pk in dropped_by:
            statement = dropped_by[item.pk]
            cause = f"The bank's {statement.action} in {statement.file} takes it back"
            taken_back += take_backs.retract(item, file=statement.file, cause=cause, is_certain=is_certain)
        elif is_missing and item.status == BankItem.Status.CONFIRMED:
            file = finals[-1].day.file
            cause = f"It was entered from an intraday statement, and the final one, {file}, lacks it or was entered too"
            taken_back += take_backs.retract(item, file=file, cause=cause, is_certain=False)
        else:
            take_backs.restore(item)
    return taken_back


def settle_days_of(items: Sequence[BankItem]) -> None:
    """Settle each day whose statements list one of these items, after a clerk has joined or parted them."""
    for bank_account, day in set(StatementDay.objects.filter(items__in=items).values_list("bank_account", "date")):
        settle(bank_account, day, is_certain=False)


def _is_posted_on_another_day(item: BankItem, bank_account: str, day: date) -> bool:
    """Return whether another day's final statement has a repeat of the item, so that the money did come."""
    for other_day in {report.date for report in item.reports if report.layout == BAI2} - {day}:
        listings = _listings(bank_account, other_day)
        is_final = any(item.pk in listing.items for listing in listings if not listing.day.is_interim)
        if is_final and item.pk not in _dropped(listings):
            return True
    return False


def _dropped(listings: list[Listing]) -> dict[int, StatementDay]:
    """Return the ids of the items that no longer stand, each with the correction or deletion that dropped it."""
    standing: set[int] = set()
    dropped_by: dict[int, StatementDay] = {}
    for listing in listings:
        if listing.day.action != Action.UPDATE:
            dropped_by |= dict.fromkeys(standing, listing.day)
            standing = set()
        standing |= listing.items
    return {pk: statement for pk, statement in dropped_by.items() if pk not in standing}
