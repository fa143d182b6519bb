"""Judging whether two bank items from files of different layouts report the same money.

They must be of one kind and amount, and a few days apart at most. That alone could be chance, so they are surely the
same only if they also share a reference, a bill or a payer, and name nothing that sets them apart.
"""

from enum import IntEnum

from billing.bank import wording
from billing.bank.clues import Clues, Directory, numbers_in
from billing.bank.models import METHODS, BankItem, StatementDay, is_real_reference
from billing.bank.transactions import BAI2, BUILT_IN
from billing.ledger.models import Payment
from common.spellings import without_zeros

SURE_DAYS = 4  # A long weekend may come between the dates that two files give.
POSSIBLE_DAYS = 7
ADVICE_DAYS = 14  # An advice may be sent along with a check, which is then in the mail.
_SHORTEST_REFERENCE = 4


class Likeness(IntEnum):
    DIFFERENT = 0
    POSSIBLE = 1
    SAME_DAY = 2  # One transfer of this amount to one bank account on one day, and nothing else to go by.
    SAME_PAYER = 3
    SAME_BILL = 4
    SAME_REFERENCE = 5

    @property
    def is_sure(self) -> bool:
        return self > Likeness.POSSIBLE


def days_apart(one: BankItem, other: BankItem) -> int:
    return abs((one.date - other.date).days)


def shared_words(one: BankItem, other: BankItem) -> int:
    return len(set(wording.words_of(one.text)) & set(wording.words_of(other.text)))


class Judge:
    """Compares items, each together with its repeats. It remembers what each names."""

    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._clues: dict[tuple[str, ...], Clues] = {}
        self._is_intraday: dict[str, bool] = {}

    def clues_in(self, item: BankItem) -> Clues:
        key = tuple(report.fingerprint for report in item.reports)
        if key not in self._clues:
            self._clues[key] = self._directory.clues_in(item)
        return self._clues[key]

    def are_at_odds(self, one: BankItem, other: BankItem) -> bool:
        """Return whether two items name different bills, or else different payers."""
        ours = self.clues_in(one)
        theirs = self.clues_in(other)
        if ours.sure_bills and theirs.sure_bills:
            return set(ours.sure_bills).isdisjoint(theirs.sure_bills)
        if _share_a_name(one, other):
            return False
        return bool(ours.payers and theirs.payers) and ours.payers.isdisjoint(theirs.payers)

    def likeness(self, one: BankItem, other: BankItem) -> Likeness:
        """Return how like one another two items of the same kind and amount are."""
        is_advice = one.is_advice or other.is_advice
        is_near = days_apart(one, other) <= (ADVICE_DAYS if is_advice else POSSIBLE_DAYS)
        shares_a_layout = not _layouts_of(one).isdisjoint(_layouts_of(other))
        if not is_near or (shares_a_layout and not self._may_be_restated(one, other)) or self.are_at_odds(one, other):
            return Likeness.DIFFERENT
        evidence = self._evidence(one, other)
        if _methods_of(one) and _methods_of(other) and _methods_of(one).isdisjoint(_methods_of(other)):
            return Likeness.POSSIBLE if evidence > Likeness.SAME_DAY else Likeness.DIFFERENT
        # An advice says where the money goes, so it is never tied to a credit by date and amount alone.
        if is_advice and evidence == Likeness.SAME_DAY:
            return Likeness.POSSIBLE
        is_far = not is_advice and days_apart(one, other) > SURE_DAYS
        is_another_check = _are_different_checks(one, other) and evidence < Likeness.SAME_REFERENCE
        return Likeness.POSSIBLE if is_far or is_another_check or shares_a_layout else evidence

    def _may_be_restated(self, one: BankItem, other: BankItem) -> bool:
        """Return whether two items of one layout could be one, although a file never lists a payment twice.

        An intraday credit may have been posted on a later day instead. Any other kind of file may date or word a credit
        differently from one download to the next.
        """
        is_sent_again = one.file_id != other.file_id and _share_a_number(one, other)
        if is_sent_again and BAI2 not in (one.layout, other.layout):
            return True
        if one.date != other.date:
            earlier, later = sorted((one, other), key=lambda item: item.date)
            if one.is_missing or other.is_missing:
                return True
            return self._is_only_intraday(earlier) and (is_sent_again or not self._is_only_intraday(later))
        is_by_profile = one.layout == other.layout and one.layout not in BUILT_IN
        has_references = is_real_reference(one.bank_reference) and is_real_reference(other.bank_reference)
        is_of_another_file = one.file_id != other.file_id
        return is_by_profile and is_of_another_file and not has_references and not _are_different_checks(one, other)

    def _is_only_intraday(self, item: BankItem) -> bool:
        """Return whether intraday statements list the item, and no final one does."""
        if item.pk and item.fingerprint not in self._is_intraday:
            days = StatementDay.objects.filter(items__in=item.reports)
            self._is_intraday[item.fingerprint] = set(days.values_list("is_interim", flat=True)) == {True}
        return self._is_intraday.get(item.fingerprint, False)

    def _evidence(self, one: BankItem, other: BankItem) -> Likeness:
        ours = self.clues_in(one)
        theirs = self.clues_in(other)
        if _quotes_a_reference(one, of=other) or _quotes_a_reference(other, of=one):
            return Likeness.SAME_REFERENCE
        if ours.sure_bills and theirs.sure_bills:
            return Likeness.SAME_BILL
        if _share_a_name(one, other) or ours.payers & theirs.payers:
            return Likeness.SAME_PAYER
        is_one_account = without_zeros(one.bank_account) == without_zeros(other.bank_account)
        if one.bank_account and is_one_account and one.date == other.date:
            return Likeness.SAME_DAY
        return Likeness.POSSIBLE


def _layouts_of(item: BankItem) -> set[str]:
    return {report.layout for report in item.reports}


def _share_a_number(one: BankItem, other: BankItem) -> bool:
    """Return whether two items have the same bank's reference, or the same check number."""
    pairs = [(one.bank_reference, other.bank_reference)]
    if Payment.Method.CHECK in (one.method, other.method):
        pairs.append((one.customer_reference, other.customer_reference))
    return any(is_real_reference(ours) and without_zeros(ours) == without_zeros(theirs) for ours, theirs in pairs)


def _methods_of(item: BankItem) -> set[str]:
    """Return how the money was paid, by those of its reports that are sure of it."""
    return {report.method for report in item.reports if report.layout in BUILT_IN and report.code in METHODS}


def _are_different_checks(one: BankItem, other: BankItem) -> bool:
    numbers = [item.customer_reference for item in (one, other) if item.method == Payment.Method.CHECK]
    return len({without_zeros(number) for number in numbers if is_real_reference(number)}) > 1


def _quotes_a_reference(item: BankItem, *, of: BankItem) -> bool:
    """Return whether an item has one of another's references, such as its trace or check number."""
    references = [
        reference for report in of.reports for reference in (report.bank_reference, report.customer_reference)
    ]
    plain = {without_zeros(wording.squeezed(reference)) for reference in references if is_real_reference(reference)}
    telling = {reference for reference in plain if len(reference) >= _SHORTEST_REFERENCE}
    return not telling.isdisjoint(map(without_zeros, numbers_in(item.reports)))


def _share_a_name(one: BankItem, other: BankItem) -> bool:
    """Return whether either item's text has the other's payer, who need not be a customer of ours."""
    for named, worded in ((one, other), (other, one)):
        payers = {wording.name_key(report.payer) for report in named.reports}
        text = " ".join(f"{report.payer} {report.text}" for report in worded.reports)
        if payers & wording.name_keys_in(text):
            return True
    return False
