"""An account's customer service record: every service that it has on a day, and what each costs a month.

Payers check their circuit inventory against it. It is priced by the code that prices the bill.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from billing.accounts.letters import letter
from billing.accounts.models import Account, Service
from billing.rating.circuits import element_in_words, monthly
from billing.rating.flat_charge_shares import apportion
from billing.rating.lines import Kind, Line
from billing.rating.usage_lines import MissingRates
from billing.runs.circuits import Circuits, site_between
from common.blocks import Block, Figure, Grid, Row, heading, total_row
from common.money import dollars, grouped, plain, round_half_up, total
from tariffs.vocabulary import SIDES, Jurisdiction, Unit

TITLE = "Customer service record"


class Item(NamedTuple):
    """One jurisdiction's share of one element or of a typed price. Its fields are the export's columns."""

    account: str
    service: str
    circuit_id: str
    description: str
    kind: str
    office: str
    far_office: str
    miles: int | None
    billing_percent: Decimal
    start: date
    end: date | None
    term_months: int | None
    term_end: date | None
    element: str = ""
    quantity: Decimal | None = None
    jurisdiction: str = ""
    percent: Decimal | None = None
    unit: str = ""
    rate: str = ""
    monthly: Decimal | None = None
    tariff: str = ""
    section: str = ""
    fault: str = ""  # Why the service cannot be priced.


def items_of(account: Account, day: date) -> list[Item]:
    """Return the items of each service that has not ended by the day. One that starts later is shown as it starts."""
    services = account.services.select_related("office", "far_office").prefetch_related("changes", "elements__changes")
    current = [service for service in services if service.last_day >= max(day, service.start)]
    if not current:
        return []
    circuits = Circuits.of(account)
    return [item for service in current for item in service_items(circuits, service, day)]


def service_items(circuits: Circuits, service: Service, day: date) -> list[Item]:
    """Return one service's items on a day, or one item that says why it cannot be priced."""
    day = min(max(day, service.start), service.last_day)
    about = _about(service, day)
    typed = service.monthly_on(day)
    if typed is not None:
        return list(_typed_items(about, typed, piu=circuits.piu(service, day).percent))
    try:
        return list(_element_items(about, circuits, service, day))
    except MissingRates as missing:
        return [about._replace(fault=str(missing))]


def _about(service: Service, day: date) -> Item:
    values = service.timeline.span_on(day).values
    site = site_between(values["office"], values["far_office"])
    is_latest_term = day >= service.term_start
    return Item(
        account=service.account.ban,
        service=service.code,
        circuit_id=service.circuit_id,
        description=service.description,
        kind=values["kind"],
        office=site.office,
        far_office=site.far_office,
        miles=site.miles,
        billing_percent=values["billing_percent"],
        start=service.start,
        end=None if service.last_day == date.max else service.last_day,
        term_months=values["term_months"],
        term_end=service.term_end if is_latest_term else None,
    )


def _typed_items(about: Item, typed: Decimal, *, piu: Decimal) -> Iterator[Item]:
    for share in apportion(Line(kind=Kind.RECURRING, key="", amount=typed), piu=piu, origin=""):
        yield about._replace(
            element="monthly",
            quantity=Decimal(1),
            jurisdiction=share.jurisdiction,
            percent=piu if share.jurisdiction == Jurisdiction.INTERSTATE else 100 - piu,
            unit=Unit.MONTH,
            rate=f"{typed:.2f}",
            monthly=share.amount,
        )


def _element_items(about: Item, circuits: Circuits, service: Service, day: date) -> Iterator[Item]:
    for element in circuits.makeup(service, day).elements.values():
        for side in filter(element.percent, SIDES):
            price = element.price(side)
            yield about._replace(
                miles=element.site.miles,
                element=element.name,
                quantity=element.quantity,
                jurisdiction=side,
                percent=element.percent(side),
                unit=price.unit,
                rate=price.rate,
                monthly=round_half_up(monthly(element, side)),
                tariff=price.tariff,
                section=price.section or ("Contract" if price.is_contract else ""),
            )


def record_grid(items: Sequence[Item], *, title: str) -> Grid:
    """Return the items as a table, with a heading for each service."""
    rows: list[Row | list[object]] = []
    for _, group in groupby(items, key=lambda item: item.service):
        its_items = list(group)
        rows.append(heading(_heading(its_items[0])))
        rows += [heading(f"Not priced. {item.fault}") if item.fault else _row(item) for item in its_items]
    if rows:
        rows.append(total_row("A whole month", "", "", "", "", dollars(_monthly_total(items)), ""))
    columns = [
        "Element",
        Figure("Quantity"),
        "Jurisdiction",
        Figure("Rate"),
        "For",
        Figure("Monthly"),
        "Tariff section",
    ]
    note = "Before taxes, usage and one-time charges."
    return Grid(title, columns, rows, note=note if rows else "", when_empty="There are no services.")


def _monthly_total(items: Sequence[Item]) -> Decimal:
    return total(item.monthly for item in items if item.monthly)


def _heading(item: Item) -> str:
    words = [item.description, Service.Kind(item.kind).label.lower()]
    words.append(" to ".join(filter(None, [item.office, item.far_office])))
    words.append(f"from {item.start} through {item.end}" if item.end else f"from {item.start}")
    if item.term_months:
        words.append(f"{item.term_months}-month term" + (f" to {item.term_end}" if item.term_end else ""))
    name = ", ".join(filter(None, [item.service, item.circuit_id]))
    return f"{name}: {', '.join(filter(None, words))}"


def _row(item: Item) -> list[object]:
    is_by_the_mile = item.unit == Unit.MONTH_MILE
    return [
        "Agreed price" if item.element == "monthly" and not item.tariff else element_in_words(item.element),
        grouped(item.quantity or Decimal(0)),
        f"{Jurisdiction(item.jurisdiction).label} {plain(item.percent or 0)}%",
        item.rate,
        f"{item.miles} miles x {plain(item.billing_percent)}%" if is_by_the_mile else "each",
        dollars(item.monthly or Decimal(0)),
        f"{item.tariff} {item.section}".strip(),
    ]


def record_blocks(account: Account, day: date) -> list[Block]:
    return [record_grid(items_of(account, day), title=f"Services on {day}")]


def record_pdf(account: Account, day: date) -> bytes:
    return letter(account, TITLE, record_blocks(account, day), dated=day)
