"""Reading a tariff's TOML file, checking it, and storing what it says. Start with `load_tariff`.

`Filing` has the shape of the whole file, and `tariffs.terms` has the shape of its terms.
"""

import tomllib
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any, Self, TypeVar

import pydantic
from django.core.exceptions import ValidationError
from django.db import models, transaction
from pydantic import Field, model_validator
from pydantic_core import ErrorDetails

from common.errors import FileRefusal, Refusal
from common.files.encodings import lines_of
from common.permissions import Actor, require
from common.spellings import folded
from tariffs.models import RATE_KEY, Carrier, Rate, Tariff
from tariffs.outcomes import mirror_outcomes, revision_outcomes
from tariffs.revisions import restate
from tariffs.terms import Terms
from tariffs.terms.base import Strict
from tariffs.vocabulary import STATES

# A table of a TOML file, as it was read and before it is checked.
Tree = dict[str, Any]
_Row = TypeVar("_Row", bound=models.Model)
_Schema = TypeVar("_Schema", bound=pydantic.BaseModel)


class FiledCarrier(Strict):
    """The `[carrier]` table. A detail that it leaves out keeps its stored value."""

    code: str
    name: str
    ocn: str = ""
    remittance_address: str = ""
    email: str = ""
    phone: str = ""


class FiledRate(Strict):
    """One entry of `rates`.

    The `Rate` model checks its values when it is stored.
    """

    element: str
    unit: str
    rate: Decimal | str
    effective: date | None = None
    direction: str = ""
    traffic: str = ""
    routing: str = ""
    service: str = ""
    territory: str = ""
    party: str = ""
    over_miles: int | None = None
    up_to_miles: int | None = None
    section: str = ""
    term_months: int | None = None


class Revision(Strict):
    """A change to the terms from a day. It gives only the settings that change, and every other one stays."""

    effective: date
    terms: Tree = {}
    removes: list[str] = Field([], description='Terms or settings that go back to their defaults, as "usage.floor".')


class Filing(Strict):
    """A whole tariff file."""

    code: str
    name: str
    state: str = Field("", pattern=r"^([A-Z]{2})?$")  # Blank for an interstate tariff.
    made_up: bool = False  # Its rates are examples, so they need no section.
    rates_effective: date | None = None  # The first day of each rate that does not give its own.
    carrier: FiledCarrier | None = None
    terms: Tree | None = None
    revisions: list[Revision] = []
    rates: list[FiledRate] = []

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.state and not self.carrier:
            raise ValueError("a state tariff needs [carrier]")
        if not self.state and (self.terms or self.revisions):
            raise ValueError("a tariff with terms needs a state; an interstate tariff has only rates")
        revision_dates = {revision.effective for revision in self.revisions}
        if len(revision_dates) < len(self.revisions):
            raise ValueError("two revisions have the same date")
        return self


@dataclass(frozen=True)
class Stored:
    """A tariff that a file has just added or updated."""

    tariff: Tariff
    left_behind: list[str]  # A sentence for each of its rates and revisions that the file does not have.

    def report(self, file_name: str) -> str:
        """Return what a person should know of the loading: what it left, and what its mirrors and revisions come to."""
        outcomes = [*mirror_outcomes(self.tariff.rates.all()), *revision_outcomes(self.tariff)]
        return "\n".join([f"{file_name}: tariff {self.tariff} loaded", *self.left_behind, *outcomes])


def install_shipped_tariffs() -> None:
    """Load each tariff in `filings/` that is not installed yet.

    One that is already installed may hold an operator's corrections, so it is left alone. `offers.py` brings it
    the changes to its terms.
    """
    installed = set(Tariff.objects.values_list("code", flat=True))
    for path in _shipped_files():
        code = path.name.removesuffix(".toml")
        if code not in installed:
            store_tariff(path.name, path.read_bytes())


def shipped_terms() -> dict[str, Terms]:
    """Return each shipped state tariff's terms, as its last revision leaves them, by the tariff's code."""
    latest = {}
    for path in _shipped_files():
        filing = _read_filing(path.name, path.read_bytes())
        by_day = _terms_by_day(filing, file_name=path.name)
        if by_day:
            latest[filing.code] = by_day[max(by_day)]
    return latest


def _shipped_files() -> list[Traversable]:
    return sorted(files("tariffs").joinpath("filings").iterdir(), key=str)


def load_tariff(name: str, content: bytes, *, by: Actor = None) -> str:
    """Store a tariff's file, as `store_tariff` does, and return a report for the user."""
    return store_tariff(name, content, by=by).report(name)


@transaction.atomic
def store_tariff(name: str, content: bytes, *, by: Actor = None) -> Stored:
    """Add the tariff, or update its terms and the rates that the file names.

    `name` is the file's name, for messages. A faulty file is refused whole. Nothing is ever removed.
    """
    require(by, "tariffs.add_tariff", "load tariffs")
    filing = _read_filing(name, content)
    tariff = _store_tariff(filing, file_name=name)
    if filing.state:
        restate(tariff, _terms_by_day(filing, file_name=name))
    rate_ids = _store_rates(filing, tariff, file_name=name)
    left_behind = [
        f"Still in force, though not in the file: {rate} from {rate.effective or 'the start'}"
        for rate in tariff.rates.exclude(pk__in=rate_ids)
    ]
    days_in_file = [revision.effective for revision in filing.revisions]
    for revision in tariff.revisions.filter(is_loaded=True, effective__isnull=False).exclude(
        effective__in=days_in_file
    ):
        advice = "To undo it, give a revision of that day with no terms."
        left_behind.append(f"Still in force, though not in the file: the terms from {revision.effective}. {advice}")
    return Stored(tariff, left_behind)


def text_of(file_name: str, content: bytes) -> str:
    """Return a tariff file's text, whether it was saved as UTF-8, UTF-16 or Windows-1252."""
    try:
        return "".join(lines_of(file_name, content))
    except FileRefusal as refusal:
        fault = refusal.cause.partition("; save it as")[0]  # That advice is for tables.
        raise FileRefusal(file_name, f"{fault}; save it as plain text in UTF-8") from None


def _read_filing(file_name: str, content: bytes) -> Filing:
    try:
        tree = tomllib.loads(text_of(file_name, content), parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise FileRefusal(file_name, f"cannot be read as TOML: {error}") from None
    return _validated(Filing, tree, file_name=file_name)


def _store_tariff(filing: Filing, *, file_name: str) -> Tariff:
    """Store the tariff's own row, and its carrier if the file has one."""
    if filing.state and filing.state not in STATES:
        raise FileRefusal(file_name, f"state: {filing.state} is not a US state or territory")
    existing = Tariff.objects.filter(code=filing.code).first()
    if existing and existing.state != filing.state:
        raise FileRefusal(file_name, f"state: {filing.code} is already installed with another state")
    carrier = None
    if filing.carrier:
        carrier = _store_carrier(filing.carrier, tariff_code=filing.code, file_name=file_name)
    values = {"name": filing.name, "state": filing.state, "carrier": carrier, "is_made_up": filing.made_up}
    return _store(Tariff, key={"code": filing.code}, values=values, file_name=file_name, where="tariff")


def _store_carrier(filed: FiledCarrier, *, tariff_code: str, file_name: str) -> Carrier:
    """Store the carrier. A file may not rename one that has other tariffs, since that is likely a clash of codes."""
    under_other_name = Carrier.objects.filter(code=filed.code).exclude(name=filed.name).first()
    if under_other_name and under_other_name.tariffs.exclude(code=tariff_code).exists():
        raise FileRefusal(file_name, f"carrier: the code {under_other_name.code} belongs to {under_other_name}")
    values = filed.model_dump(exclude={"code"}, exclude_unset=True)
    return _store(Carrier, key={"code": filed.code}, values=values, file_name=file_name, where="carrier")


def _terms_by_day(filing: Filing, *, file_name: str) -> dict[date, Terms]:
    """Return the whole terms as they stand at the start, which is `date.min`, and again after each revision."""
    if not filing.state:
        return {}
    terms_so_far = filing.terms or {}
    by_day = {date.min: _validated(Terms, terms_so_far, file_name=file_name, where="terms")}
    for revision in sorted(filing.revisions, key=lambda revision: revision.effective):
        where = f"revision of {revision.effective}"
        kept = _without(terms_so_far, revision.removes, file_name=file_name, where=where)
        terms_so_far = _merged(base=kept, changes=revision.terms)
        by_day[revision.effective] = _validated(Terms, terms_so_far, file_name=file_name, where=f"{where}: terms")
    return by_day


def _without(terms: Tree, paths: list[str], *, file_name: str, where: str) -> Tree:
    """Return the terms without those at these paths, such as `usage.floor` or `due_date.moves`."""
    kept = deepcopy(terms)
    for path in paths:
        *groups, name = path.removeprefix("terms.").split(".")
        table: Any = kept
        for group in groups:
            table = table.get(group) if isinstance(table, dict) else None
        if not isinstance(table, dict) or name not in table:
            raise FileRefusal(file_name, f"{where}: removes: the file states no {path} before that day")
        del table[name]
    return kept


def _merged(*, base: Tree, changes: Tree) -> Tree:
    """Return `base` with the changes laid over it. Tables are merged key by key, and other values replaced."""
    merged = dict(base)
    for name, value in changes.items():
        if isinstance(value, dict) and isinstance(base.get(name), dict):
            merged[name] = _merged(base=base[name], changes=value)
        else:
            merged[name] = value
    return merged


def _store_rates(filing: Filing, tariff: Tariff, *, file_name: str) -> set[int]:
    """Store the file's rates, and return their ids."""
    rate_ids: set[int] = set()
    for number, filed in enumerate(filing.rates, start=1):
        where = f"rate {number} ({filed.element})"
        if not (filed.section or filing.made_up):
            raise FileRefusal(file_name, f"{where}: section: give the section that states this rate")
        columns = filed.model_dump() | {
            "tariff": tariff,
            "rate": f"{filed.rate:f}" if isinstance(filed.rate, Decimal) else filed.rate,
            "effective": filed.effective or filing.rates_effective,
            "territory": folded(filed.territory),
        }
        key = {column: columns[column] for column in RATE_KEY}
        values = {column: value for column, value in columns.items() if column not in RATE_KEY}
        rate = _store(Rate, key=key, values=values, file_name=file_name, where=where)
        if rate.pk in rate_ids:
            raise FileRefusal(file_name, f"{where}: an earlier rate has the same conditions and date")
        rate_ids.add(rate.pk)
    return rate_ids


def _store(
    model: type[_Row], *, key: Mapping[str, object], values: Mapping[str, object], file_name: str, where: str
) -> _Row:
    """Add or update the row with this key, and return it. `where` is its place in the file, for a refusal.

    A row is saved only if it differs, so that loading a file twice leaves no trace in the history.
    """
    row = model._default_manager.filter(**key).first() or model(**key)
    is_stored = row.pk is not None
    if is_stored and all(getattr(row, field) == value for field, value in values.items()):
        return row
    for field, value in values.items():
        setattr(row, field, value)
    try:
        row.full_clean()
    except ValidationError as error:
        causes = "; ".join(f"{field}: {' '.join(texts)}" for field, texts in error.message_dict.items())
        raise FileRefusal(file_name, f"{where}: {causes}") from None
    row.save()
    return row


def _validated(schema: type[_Schema], tree: Tree, *, file_name: str, where: str = "") -> _Schema:
    """Return the tree as an instance of the schema, or refuse it with a line for each fault."""
    try:
        return schema.model_validate(tree)
    except pydantic.ValidationError as error:
        faults = [_fault_text(fault, file_name=file_name, where=where) for fault in error.errors()]
        raise Refusal("\n".join(faults)) from None


def _fault_text(fault: ErrorDetails, *, file_name: str, where: str) -> str:
    """Return one of pydantic's faults in the file's own words, such as "a.toml: terms.cut_off.dy: unknown setting"."""
    path = [where]
    for step in fault["loc"]:
        path.append(str(step + 1) if isinstance(step, int) else step)  # People count a list's entries from 1.
    place = ".".join(step for step in path if step)
    cause = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "extra_forbidden":
        cause = "unknown setting"
        if fault["loc"][-1] in ("rates", "rates_effective") and place != fault["loc"][-1]:
            cause += ". Move it above the file's first [table], since all that follows a table belongs to it"
    return ": ".join(part for part in (file_name, place, cause) if part)
