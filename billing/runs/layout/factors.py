"""The factors that divided a bill's minutes and queries, and where each came from."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from billing.ledger.models import InvoiceLine
from billing.runs.layout.detail import bunched, group_title
from common.blocks import Block, Figure, Grid, Row, heading
from common.money import grouped
from tariffs.vocabulary import MINUTE_UNITS

STEP_NAMES = {"intramta": "IntraMTA", "interstate": "Interstate", "local": "Local", "voip": "VoIP"}
COLUMNS = ["Trunk group", "Calls", Figure("Seconds or queries"), "Share", Figure("Percent"), "Source", "Section"]
METHOD = (
    "A group's seconds are added up and rounded up to a minute once. Its minutes are then divided by the average of "
    "these percents, weighted by seconds: intraMTA first, then interstate, local and VoIP, each from what is left. "
    "Each part is rounded to two decimals, and the remainder is intrastate."
)


def blocks(lines: Sequence[InvoiceLine]) -> Iterator[Block]:
    rows: list[Row | list[object]] = []
    divided = [line for line in lines if line.working.get("portions")]
    for title, group in bunched(divided, lambda line: f"{line.office}. {group_title(line)}"):
        rows.append(heading(title))
        # Every count of queries is divided by the same factors, so one of them speaks for all.
        for _, alike in bunched(group, lambda line: line.unit in MINUTE_UNITS):
            rows += portion_rows(max(alike, key=lambda line: line.working["whole"]))
    if rows:
        yield Grid("Factors used", COLUMNS, rows, note=METHOD)


def portion_rows(line: InvoiceLine) -> list[list[object]]:
    """A row for each factor. A local or VoIP share is the same for all of a trunk group's calls, so it comes once."""
    rows: list[list[object]] = []
    of_intrastate: dict[tuple[str, str], list[object]] = {}
    for portion in line.working.get("portions", []):
        code = portion["trunk_group"]
        for factor in portion["factors"]:
            cells = [STEP_NAMES[factor["step"]], f"{factor['percent']}%", factor["origin"], factor["section"]]
            if factor["step"] in ("local", "voip"):
                of_intrastate[code, factor["step"]] = [code, "Intrastate minutes", "", *cells]
            else:
                rows.append([code, portion["what"], grouped(Decimal(portion["weight"])), *cells])
    return rows + list(of_intrastate.values())


def in_a_sentence(line: InvoiceLine) -> str:
    return " | ".join(
        f"{code} {str(what).lower()}{f' ({weight})' if weight else ''}: {step} {percent}, {origin}"
        for code, what, weight, step, percent, origin, _ in portion_rows(line)
    )
