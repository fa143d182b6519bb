"""Taking in a bank file. Files may overlap, repeat and correct one another, and each payment is proposed once."""

import hashlib
from collections.abc import Iterable
from dataclasses import asdict
from datetime import date, timedelta

from billing.bank import items, layouts, matches, repeats, restatements, take_backs
from billing.bank.credit_matches import Receivables
from billing.bank.likeness import ADVICE_DAYS, Judge
from billing.bank.models import BankFile, BankItem
from billing.bank.profile_settings import Settings
from billing.bank.profiles import known_profiles
from billing.bank.transactions import BAI2, BUILT_IN, Action, Reading, Transaction
from common.db.locks import exclusively
from common.errors import FileRefusal, Refusal
from common.files.storage import keep_document, read_document
from common.permissions import Actor, require

LOCK = "bank items"
PROPOSAL = ("shares", "returns", "basis", "is_firm")  # The fields of an item that matching sets.
_LONGEST_NAME = 255
_DIGEST_LENGTH = 64
_LENGTH_OF_A_PROFILES_MARK = 10

Status = BankItem.Status


def import_statement(name: str, content: bytes, *, by: Actor = None, layout: str = "") -> tuple[BankFile, bool]:
    """Store a bank file, with a proposal for each credit and returned item that is not on file yet.

    Return its row, and whether the file is new. Importing the same file again changes nothing, unless its profile has
    been edited: then the new reading replaces the old. `layout` is needed only if two profiles fit the file.
    """
    require(by, "bank.add_bankfile", "import bank files")
    profiles = known_profiles()
    reading = layouts.read_file(name, content, profiles, layout=layout)
    _refuse_if_none_is_in_dollars(name, reading.transactions)
    profile = next((asdict(settings) for settings in profiles if settings.code == reading.layout), {})
    document = keep_document(content, _suffix(reading.layout, profile))
    with exclusively(LOCK):
        catch_up()
        imported_before = BankFile.objects.filter(document=document).first()
        if imported_before:
            return imported_before, False
        file = BankFile.objects.create(
            name=name[-_LONGEST_NAME:],
            document=document,
            layout=reading.layout,
            profile=profile,
            proposed=0,
            repeated=0,
            passed_over=items.passed_over(reading),
            imported_by=by,
            is_counted=False,
        )
        receivables = Receivables()
        file.taken_back = _take_in(file, reading, receivables)
        _count(file, listed=len(reading.transactions) - sum(file.passed_over.values()))
        days = [each.day for each in reading.transactions] + [section.day for section in reading.sections]
        _match_around(days, receivables)
    file.remarks = reading.remarks
    return file, True


def read_again(file: BankFile) -> Reading:
    """Return what a stored file says, by the layout that it was imported with."""
    profiles = [Settings(**file.profile)] if file.profile else []
    return layouts.read_file(file.name, read_document(file.document), profiles, layout=file.layout or BAI2)


def catch_up() -> None:
    """Read once more each statement that an earlier version imported, for what that version passed over.

    That is its reversals, and whether it was intraday, final or a correction. Its items keep their fingerprints. The
    caller holds the lock.
    """
    receivables = None
    for file in BankFile.objects.filter(layout="", days=None).order_by("pk"):
        try:
            reading = read_again(file)
        except Refusal:  # `verify` reports a damaged document. It must not stop today's statement.
            continue
        if reading.sections:
            receivables = receivables or Receivables()
            _take_in(file, reading, receivables)
    if receivables:
        _match_waiting(receivables)


def match_again(**only: object) -> None:
    """Give the waiting items new proposals. Any keywords are filters that narrow down which items.

    Bills and payments move on while an item waits.
    """
    with exclusively(LOCK):
        catch_up()
        _match_waiting(None, **only)


def _match_waiting(receivables: Receivables | None, **only: object) -> None:
    waiting = list(BankItem.objects.filter(status=Status.WAITING, **only).prefetch_related("repeats"))
    matches.match(waiting, receivables)
    BankItem.objects.bulk_update(waiting, PROPOSAL, batch_size=200)


def _match_around(days: list[date], receivables: Receivables) -> None:
    """Give new proposals to the waiting items that a file of these days could bear on."""
    if days:
        reach = timedelta(days=ADVICE_DAYS)
        _match_waiting(receivables, date__range=(min(days) - reach, max(days) + reach))


def _refuse_if_none_is_in_dollars(name: str, transactions: list[Transaction]) -> None:
    if transactions and all(transaction.currency != "USD" for transaction in transactions):
        first = transactions[0]
        raise FileRefusal(name, f"its transactions are in {first.currency}, not US dollars", row=first.row)


def _suffix(layout: str, profile: dict[str, object]) -> str:
    """Return the end of a stored file's name. It differs for each way of reading the file."""
    if layout in BUILT_IN:
        return f".{layout}"
    settings = sorted((name, value) for name, value in profile.items() if value)
    return f".{hashlib.sha256(repr(settings).encode()).hexdigest()[:_LENGTH_OF_A_PROFILES_MARK]}"


def _take_in(file: BankFile, reading: Reading, receivables: Receivables) -> int:
    """Store a file's new items, and square them with those of other files. Return how many of those it takes back."""
    judge = Judge(receivables)
    read = items.items_in(reading)
    stored, new_ids = _store(file, [item for _, item in read])
    taken_back = _replace_earlier_readings(file, stored)
    # By identity, since two transactions on one line of a statement may be equal in every way.
    item_of = {id(transaction): item for (transaction, _), item in zip(read, stored, strict=True)}
    days = []
    for section in reading.sections:
        listed = {item_of[id(each)]: each for each in section.transactions if id(each) in item_of}
        if section.action == Action.CORRECTION:
            _correct_wording(listed)
        days.append(restatements.record(section, list(listed), file=file, judge=judge))
    repeats.join_across_layouts(new_ids, judge)
    for bank_account, day in dict.fromkeys((day.bank_account, day.date) for day in days):
        # What an earlier version entered may have been put right by hand since.
        taken_back += restatements.settle(bank_account, day, is_certain=bool(file.layout))
    for head in repeats.heads_of(new_ids):
        brings_a_remittance = any(report.pk in new_ids and report.own_remittance for report in head.reports)
        if brings_a_remittance:
            repeats.note_late_remittance(head, receivables)
    return taken_back


def _store(file: BankFile, unsaved: list[BankItem]) -> tuple[list[BankItem], set[int]]:
    """Save the items that no earlier file had. Return every item as it is stored, and the ids of the new ones."""
    of_the_same_days = BankItem.objects.filter(date__in={item.date for item in unsaved})
    known = {item.fingerprint: item for item in of_the_same_days}
    new_items = [item for item in unsaved if item.fingerprint not in known]
    for item in new_items:
        item.file = file
    BankItem.objects.bulk_create(new_items, batch_size=200)
    return [known.get(item.fingerprint, item) for item in unsaved], {item.pk for item in new_items}


def _correct_wording(listed: dict[BankItem, Transaction]) -> None:
    """Give the items that still wait the text that a correction has for them."""
    for item, transaction in listed.items():
        if item.is_waiting and item.text != transaction.text:
            BankItem.objects.filter(pk=item.pk).update(text=transaction.text)


def _replace_earlier_readings(file: BankFile, stored: list[BankItem]) -> int:
    """Take back what the same file gave under another profile, and no longer gives. Return how many items that is.

    A row that was decided, and still has its amount, keeps its decision.
    """
    if not file.profile:
        return 0
    earlier_files = BankFile.objects.filter(document__startswith=file.document[:_DIGEST_LENGTH]).exclude(pk=file.pk)
    if not earlier_files:
        return 0
    by_row = {(item.row, item.kind, item.amount): item for item in stored}
    standing = set(_heads(stored))
    for head in standing:
        take_backs.restore(head)
    taken_back = 0
    for earlier in BankItem.objects.filter(file__in=earlier_files, takes_back=None).order_by("pk"):
        [head] = _heads([earlier])
        if head in standing:
            continue
        successor = by_row.get((earlier.row, earlier.kind, earlier.amount))
        is_alone = head.is_waiting and len(head.reports) == 1
        if successor and not is_alone and head.status != Status.RETRACTED:
            standing.add(repeats.join(head, *_heads([successor])) or head)
        else:
            cause = f"{file} was read again, by the profile {file.layout} as it is now"
            taken_back += take_backs.retract(head, file=file, cause=cause, is_certain=False)
    return taken_back


def _heads(some: Iterable[BankItem]) -> list[BankItem]:
    return repeats.heads_of(item.pk for item in some)


def _count(file: BankFile, *, listed: int) -> None:
    """Store what became of the items that the file lists. From then on the file's row never changes."""
    its_own = file.items.filter(takes_back=None)
    file.proposed = its_own.filter(status=Status.WAITING).count()
    set_aside = {
        "advised, whose money has not been seen": its_own.filter(status=Status.ADVICE).count(),
        "already taken back by the bank": its_own.filter(status=Status.RETRACTED).count(),
    }
    file.passed_over |= {why: count for why, count in set_aside.items() if count}
    file.repeated = listed - file.proposed - sum(set_aside.values())
    file.is_counted = True
    file.save()
