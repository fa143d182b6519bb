"""Every line of a bill."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from billing.ledger.models import InvoiceLine
from billing.rating.circuit_lines import CIRCUIT_SUBJECTS, service_of
from billing.rating.circuits import element_in_words
from billing.rating.flat_charge_shares import PRICED_APART
from billing.rating.lines import Kind
from billing.runs.layout.circuits import circuit_title
from common.blocks import Block, Figure, Grid, Row, heading, total_row
from common.money import dollars, grouped, plain, total
from tariffs.vocabulary import MINUTE_UNITS, Jurisdiction, Traffic, Unit

PRICE_COLUMNS = (Figure("Rate"), Figure("Amount"), "Tariff section")
TITLES = {
    Kind.USAGE: "Usage already credited",
    Kind.RECURRING: "Recurring charges",
    Kind.ONE_TIME: "One-time charges",
    Kind.LATE: "Late charges",
    Kind.CREDITS: "Credits",
    Kind.TAXES: "Taxes",
}
TRUE_UP = "Each line is what is due for the period, less what was billed for it before."
ESTIMATE = "Our records of these days were lost, so they are estimated. The real calls replace them if they turn up."
CIRCUITS = "A quantity is the number of units, times the jurisdiction's percent, times the months charged."

# How a line's name is shown: the admin makes it a link.
Naming = Callable[[InvoiceLine, str], object]


def blocks(lines: Sequence[InvoiceLine], naming: Naming = lambda _, name: name) -> Iterator[Block]:
    usage = [line for line in lines if line.office]
    for title, some in bunched(usage, _usage_title):
        notes = [TRUE_UP if some[0].is_true_up else "", ESTIMATE if some[0].is_estimate else ""]
        yield Grid(
            title,
            [Figure("Line"), "Jurisdiction", "Element", Figure("Quantity"), "Unit", *PRICE_COLUMNS],
            [*_usage_rows(some, naming), total_row("", "Total", "", "", "", "", _sum(some), "")],
            note=" ".join(notes).strip(),
        )
    of_circuits = [line for line in lines if is_of_a_circuit(line)]
    if of_circuits:
        yield Grid(
            "Circuits",
            [Figure("Line"), "Element", "Jurisdiction", Figure("Quantity"), "Unit", *PRICE_COLUMNS],
            [*_circuit_rows(of_circuits, naming), total_row("", "Total", "", "", "", "", _sum(of_circuits), "")],
            note=CIRCUITS,
        )
    others = (line for line in lines if not (line.office or is_of_a_circuit(line)))
    for kind, some in bunched(others, lambda line: line.kind):
        yield Grid(
            TITLES[kind],
            [Figure("Line"), "Description", "Jurisdiction", Figure("Quantity"), *PRICE_COLUMNS],
            [*(_other_row(line, naming) for line in some), total_row("", "Total", "", "", "", _sum(some), "")],
        )


def _usage_title(line: InvoiceLine) -> str:
    what = "estimated usage" if line.is_estimate else "usage"
    if line.is_true_up:
        return f"Adjusted {what} at {line.office}, period from {line.period_start}"
    return f"{what.capitalize()} at {line.office}"


def described(line: InvoiceLine) -> str:
    """A line other than usage, in words."""
    text = line.description
    if line.first_day:
        text += f", {line.first_day}" if line.first_day == line.last_day else f", {line.first_day} to {line.last_day}"
    if true_up := line.working.get("true_up"):
        due, billed = (Decimal(true_up[name]) for name in ("due_amount", "billed_amount"))
        return f"{text}. Now {dollars(due)}, less {dollars(billed)} billed before" if due else f"Taken back: {text}"
    return text


def is_of_a_circuit(line: InvoiceLine) -> bool:
    return line.key.partition("|")[0] in CIRCUIT_SUBJECTS


def _circuit_rows(lines: Sequence[InvoiceLine], naming: Naming) -> Iterator[Row | list[object]]:
    for code, group in bunched(lines, lambda line: service_of(line.as_line())):
        yield heading(f"{circuit_title(group)}. {_sum(group)}")
        for line in group:
            yield [
                line.number,
                naming(line, described(line).replace(f"{code} ", "", 1)),
                _share(line),
                grouped(line.quantity),
                _monthly_unit(line),
                line.rate,
                dollars(line.amount),
                citation(line),
            ]


def _monthly_unit(line: InvoiceLine) -> str:
    if line.unit == Unit.MONTH_MILE:
        return f"mo x {line.miles} mi x {plain(line.billing_percent or 0)}%"
    return "months"


def _share(line: InvoiceLine) -> str:
    """Return a flat charge's jurisdiction, with its percent of the whole if the charge was divided."""
    if not line.jurisdiction:
        return ""
    piu = Decimal(line.working.get("piu", 0))
    percent = f" {plain(piu if line.jurisdiction == Jurisdiction.INTERSTATE else 100 - piu)}%" if piu else ""
    return f"{Jurisdiction(line.jurisdiction).label}{percent}"


def _other_row(line: InvoiceLine, naming: Naming) -> list[object]:
    return [
        line.number,
        naming(line, described(line)),
        _share(line),
        (f"{line.quantity:,.2f}" if line.unit.startswith("dollar") else grouped(line.quantity)) if line.rate else "",
        line.rate,
        dollars(line.amount),
        citation(line) if PRICED_APART in line.working else line.section,
    ]


def bunched(lines: Iterable[InvoiceLine], key: Callable[[InvoiceLine], Any]) -> Iterable[tuple[Any, list[InvoiceLine]]]:
    """Lines that share a key, in order of first appearance."""
    bunches = defaultdict(list)
    for line in lines:
        bunches[key(line)].append(line)
    return bunches.items()


def group_title(line: InvoiceLine) -> str:
    words = [f"{line.direction.capitalize()} {Traffic(line.traffic).label.lower()}", line.routing]
    words.append("tandem service only" if line.service == "tandem_only" else "")
    words.append("affiliated" if line.party == "affiliated" else "")
    words.append(f"{line.miles} miles" if line.miles else "")
    words.append(f"{plain(line.billing_percent or 0)}% ours" if line.billing_percent != 100 else "")
    words.append(f"{line.terminations} terminations" if line.terminations != 1 else "")
    words.append("estimated" if line.is_estimate else "")
    return f"{', '.join(filter(None, words))}: {line.first_day} to {line.last_day}"


def element_name(line: InvoiceLine) -> str:
    return element_in_words(line.element).replace("Pots", "POTS")


def line_name(line: InvoiceLine) -> str:
    """Enough to tell it from the bill's other lines."""
    if is_of_a_circuit(line):
        return f"{described(line)} ({line.jurisdiction})"
    if not line.office:
        return described(line)
    what = f"{line.direction} {Traffic(line.traffic).label.lower()}, {line.routing}"
    return f"{line.office} {what}: {Jurisdiction(line.jurisdiction).label} {element_name(line).lower()}"


def unit_name(line: InvoiceLine) -> str:
    match line.unit:
        case Unit.MINUTE_MILE:
            return f"min x {line.miles} mi x {plain(line.billing_percent or 0)}%"
        case Unit.MINUTE_TERMINATION:
            return f"min x {line.terminations}"
        case Unit.MINUTE:
            return "minutes"
        case Unit.HUNDRED_MINUTES:
            return "min / 100"
    return "calls" if line.unit == Unit.CALL else "queries"


def citation(line: InvoiceLine) -> str:
    return f"{line.tariff} {line.section}".strip()


def _usage_rows(lines: Sequence[InvoiceLine], naming: Naming) -> Iterator[Row | list[object]]:
    for title, group in bunched(lines, group_title):
        timed = next((n.working for n in group if n.unit in MINUTE_UNITS and "seconds" in n.working), None)
        if timed:
            title += (
                f". {timed['calls']:,} calls, {grouped(Decimal(timed['seconds']))} seconds, {timed['whole']:,} minutes"
            )
        yield heading(title)
        for line in group:
            yield [
                line.number,
                Jurisdiction(line.jurisdiction).label,
                naming(line, element_name(line)),
                f"{line.quantity:,.2f}",
                unit_name(line),
                line.rate,
                dollars(line.amount),
                citation(line),
            ]


def _sum(lines: Iterable[InvoiceLine]) -> str:
    return dollars(total(line.amount for line in lines))
