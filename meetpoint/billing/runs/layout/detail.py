"""Every line of a bill."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any

from meetpoint.billing.ledger.models import InvoiceLine
from meetpoint.billing.rating.lines import Kind
from meetpoint.common.blocks import Block, Figure, Grid, Row, heading, total_row
from meetpoint.common.money import dollars, grouped, plain, total
from meetpoint.tariffs.vocabulary import MINUTE_UNITS, Jurisdiction, Traffic, Unit

# How a line's name is shown: the admin makes it a link.
Naming = Callable[[InvoiceLine, str], object]


def blocks(lines: Sequence[InvoiceLine], naming: Naming = lambda _, name: name) -> Iterator[Block]:
    usage = [line for line in lines if line.kind == Kind.USAGE and line.office]
    for (period_start, is_true_up, office), some in bunched(usage, lambda n: (n.period_start, n.is_true_up, n.office)):
        yield Grid(
            f"Adjusted usage at {office}, period from {period_start}" if is_true_up else f"Usage at {office}",
            [
                Figure("Line"),
                "Jurisdiction",
                "Element",
                Figure("Quantity"),
                "Unit",
                Figure("Rate"),
                Figure("Amount"),
                "Tariff section",
            ],
            [*_usage_rows(some, naming), total_row("", "Total", "", "", "", "", _sum(some), "")],
            note="Each line is what is due for the period, less what was billed for it before." if is_true_up else "",
        )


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
    return f"{', '.join(filter(None, words))}: {line.first_day} to {line.last_day}"


def element_name(line: InvoiceLine) -> str:
    return line.element.replace("_", " ").capitalize().replace("Pots", "POTS")


def unit_name(line: InvoiceLine) -> str:
    match line.unit:
        case Unit.MINUTE_MILE:
            return f"min x {line.miles} mi x {plain(line.billing_percent or 0)}%"
        case Unit.MINUTE_TERMINATION:
            return f"min x {line.terminations}"
        case Unit.MINUTE:
            return "minutes"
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
