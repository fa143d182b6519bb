"""Reading a tariff file and storing what it says."""

import tomllib
from datetime import date
from decimal import Decimal
from importlib.resources import files
from typing import Any, Self

import pydantic
from django.core.exceptions import ValidationError
from django.db import models, transaction
from pydantic import Field, model_validator

from common.errors import FileRefusal, Refusal
from common.permissions import Actor, require
from tariffs.models import RATE_KEY, Carrier, Rate, Tariff, TermsRevision
from tariffs.terms import Terms
from tariffs.terms.base import Strict
from tariffs.vocabulary import STATES

Tree = dict[str, Any]


class FiledCarrier(Strict):
    code: str
    name: str
    ocn: str = ""
    remittance_address: str = ""
    email: str = ""
    phone: str = ""


class FiledRate(Strict):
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


class Revision(Strict):
    effective: date
    terms: Tree


class Filing(Strict):
    code: str
    name: str
    state: str = Field("", pattern=r"^([A-Z]{2})?$")
    made_up: bool = False
    rates_effective: date | None = None
    carrier: FiledCarrier | None = None
    terms: Tree | None = None
    revisions: list[Revision] = []
    rates: list[FiledRate] = []

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.state and not (self.carrier and self.terms):
            raise ValueError("a state tariff needs [carrier] and [terms]")
        if not self.state and (self.terms or self.revisions):
            raise ValueError("a tariff with terms needs a state; an interstate tariff has only rates")
        if len({revision.effective for revision in self.revisions}) < len(self.revisions):
            raise ValueError("two revisions have the same date")
        return self


def install_shipped_tariffs() -> None:
    """Add those that are missing. One already installed may hold an operator's corrections, and is left alone."""
    installed = set(Tariff.objects.values_list("code", flat=True))
    for path in sorted(files("tariffs").joinpath("filings").iterdir(), key=str):
        if path.name.removesuffix(".toml") not in installed:
            load_tariff(path.name, path.read_bytes())


@transaction.atomic
def load_tariff(name: str, content: bytes, *, by: Actor = None) -> str:
    """Add the tariff, or update its terms and the rates that the file names. Nothing is removed. Says what it did."""
    require(by, "tariffs.add_tariff", "load tariffs")
    try:
        tree = tomllib.loads(content.decode("utf-8-sig"), parse_float=Decimal)
    except (tomllib.TOMLDecodeError, UnicodeError) as error:
        raise FileRefusal(name, f"cannot be read as TOML: {error}") from None
    filing = _validated(name, Filing, tree)
    tariff = _store_tariff(name, filing)
    terms: Tree = {}
    dated = sorted(filing.revisions, key=lambda revision: revision.effective)
    for effective, changes in [(None, filing.terms), *((each.effective, each.terms) for each in dated)]:
        if changes:
            terms = _merged(terms, changes)
            where = f"revision of {effective}: terms" if effective else "terms"
            text = _validated(name, Terms, terms, where).model_dump_json()
            _store(name, where, TermsRevision, {"tariff": tariff, "effective": effective}, {"text": text})
    others = tariff.rates.exclude(pk__in=_store_rates(name, filing, tariff))
    kept = (f"Still in force, though not in the file: {rate} from {rate.effective or 'the start'}" for rate in others)
    return "\n".join([f"{name}: tariff {tariff} loaded", *kept])


def _store_tariff(name: str, filing: Filing) -> Tariff:
    if filing.state and filing.state not in STATES:
        raise FileRefusal(name, f"state: {filing.state} is not a US state or territory")
    existing = Tariff.objects.filter(code=filing.code).first()
    if existing and existing.state != filing.state:
        raise FileRefusal(name, f"state: {filing.code} is already installed with another state")
    carrier = None
    if filing.carrier:
        namesake = Carrier.objects.filter(code=filing.carrier.code).exclude(name=filing.carrier.name).first()
        if namesake and namesake.tariffs.exclude(code=filing.code).exists():
            raise FileRefusal(name, f"carrier: the code {namesake.code} belongs to {namesake}")
        details = filing.carrier.model_dump(exclude_unset=True)
        carrier = _store(name, "carrier", Carrier, {"code": details.pop("code")}, details)
    values = {"name": filing.name, "state": filing.state, "carrier": carrier, "is_made_up": filing.made_up}
    return _store(name, "tariff", Tariff, {"code": filing.code}, values)


def _store_rates(name: str, filing: Filing, tariff: Tariff) -> set[int]:
    seen: set[int] = set()
    for number, filed in enumerate(filing.rates, 1):
        where = f"rate {number} ({filed.element})"
        if not (filed.section or filing.made_up):
            raise FileRefusal(name, f"{where}: section: give the section that states this rate")
        values = filed.model_dump() | {
            "tariff": tariff,
            "rate": f"{filed.rate:f}" if isinstance(filed.rate, Decimal) else filed.rate,
            "effective": filed.effective or filing.rates_effective,
            "territory": filed.territory.lower(),
        }
        rate = _store(name, where, Rate, {column: values.pop(column) for column in RATE_KEY}, values)
        if rate.pk in seen:
            raise FileRefusal(name, f"{where}: an earlier rate has the same conditions and date")
        seen.add(rate.pk)
    return seen


def _store(name: str, where: str, model: type[models.Model], key: Tree, values: Tree) -> Any:
    """Save only what differs, so that loading a file twice leaves no trace in the history."""
    row = model._default_manager.filter(**key).first() or model(**key)
    if row.pk is None or any(getattr(row, field) != value for field, value in values.items()):
        for field, value in values.items():
            setattr(row, field, value)
        try:
            row.full_clean()
        except ValidationError as error:
            causes = "; ".join(f"{field}: {' '.join(texts)}" for field, texts in error.message_dict.items())
            raise FileRefusal(name, f"{where}: {causes}") from None
        row.save()
    return row


def _validated(name: str, schema: Any, tree: Tree, where: str = "") -> Any:
    try:
        return schema.model_validate(tree)
    except pydantic.ValidationError as error:
        faults = []
        for fault in error.errors():
            steps = [where, *(str(step + 1) if isinstance(step, int) else step for step in fault["loc"])]
            cause = "unknown setting" if fault["type"] == "extra_forbidden" else fault["msg"]
            place = ".".join(filter(None, steps))
            faults.append(": ".join(filter(None, [name, place, cause.removeprefix("Value error, ")])))
        raise Refusal("\n".join(faults)) from None


def _merged(base: Tree, changes: Tree) -> Tree:
    return base | {
        key: _merged(base[key], value) if isinstance(value, dict) and isinstance(base.get(key), dict) else value
        for key, value in changes.items()
    }
