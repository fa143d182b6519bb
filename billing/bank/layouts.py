"""Telling a bank file's layout from its contents, and reading it. Needs no database."""

from collections.abc import Callable, Sequence

from billing.bank import bai2, bank_tables, lockbox, nacha, x12
from billing.bank.profile_settings import Settings, Shape
from billing.bank.transactions import BAI2, BUILT_IN, NACHA, X12, Reading, Transaction
from common.errors import FileRefusal, Refusal
from common.files.encodings import encoding_of

_BYTES_TO_TELL_BY = 4_000
_PLAIN_READERS: dict[str, Callable[[str, bytes], list[Transaction]]] = {NACHA: nacha.read_entries, X12: x12.read_advice}


def read_file(name: str, content: bytes, profiles: Sequence[Settings], *, layout: str = "") -> Reading:
    """Return all that a file says. With no `layout`, it is the built-in one or the profile that the file fits."""
    layout = layout.lower() or _built_in_layout(name, content) or _profile_that_fits(name, content, profiles)
    if layout == BAI2:
        return bai2.read_file(name, content)
    if layout in _PLAIN_READERS:
        return Reading(layout, _PLAIN_READERS[layout](name, content))
    for settings in profiles:
        if settings.code.lower() == layout.lower():
            if settings.shape != Shape.TABLE:
                return Reading(settings.code, lockbox.read_lockbox(name, content, settings))
            transactions = bank_tables.read_bank_table(name, content, settings)
            return Reading(settings.code, transactions, remarks=bank_tables.remarks_on(name, content, settings))
    known = [*BUILT_IN, *(settings.code for settings in profiles)]
    raise Refusal(f"There is no layout {layout!r}. Known layouts: {', '.join(known)}.")


def _built_in_layout(name: str, content: bytes) -> str:
    """Return the built-in layout that the file starts as, or "" if there is none."""
    start = content[:_BYTES_TO_TELL_BY].decode(encoding_of(content), "replace").lstrip()
    if not start and len(content) <= _BYTES_TO_TELL_BY:
        raise FileRefusal(name, "the file is empty")
    if start.startswith(f"{bai2.FILE},"):
        return BAI2
    if nacha.START.match(start):
        return NACHA
    if x12.START.match(start):
        return X12
    return ""


def _profile_that_fits(name: str, content: bytes, profiles: Sequence[Settings]) -> str:
    """Return the code of the profile that fits the file best. Refuse if none does, or if two fit equally well."""
    fit_by_code = {}
    faults = []
    for settings in profiles:
        try:
            fit_by_code[settings.code] = _fit(name, content, settings)
        except FileRefusal as refusal:
            faults.append(refusal)
    best_fit = max(fit_by_code.values(), default=0)
    best = [code for code, fit in fit_by_code.items() if fit == best_fit]
    if not best_fit:
        cause = "this is not a BAI2, NACHA or X12 820 file, and no bank profile fits it; add or edit one"
        if faults:
            cause += f". As a table, {str(faults[0]).removeprefix(name).lstrip(':, ')}"
        raise FileRefusal(name, cause)
    if len(best) > 1:
        raise FileRefusal(name, f"the profiles {' and '.join(best)} fit it equally well; name the one to use")
    return best[0]


def _fit(name: str, content: bytes, settings: Settings) -> int:
    """Return how well a profile fits a file. Zero is not at all."""
    if settings.shape == Shape.TABLE:
        return bank_tables.columns_known(name, content, settings)
    try:
        return int(lockbox.fits(name, content, settings))
    except FileRefusal:  # It is not plain text, and may be a workbook.
        return 0
