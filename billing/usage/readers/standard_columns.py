"""From a switch's own columns to the standard ones, by its layout's places and rules."""

from collections.abc import Collection

import polars as pl

from billing.usage.layouts import OPTIONAL, REQUIRED, STANDARD, Action, Layout, Place, Rule
from billing.usage.readers.columns import piece_column


def standard_cells(pieces: pl.DataFrame, layout: Layout, trunk_groups: Collection[str]) -> pl.DataFrame:
    """The standard columns as text. `skipped` says why a row is no call, and `unmapped` why it waits for a rule."""
    if layout is not STANDARD:  # There `parse` has the first look, and trims only what it cannot read.
        pieces = pieces.with_columns(pl.exclude("row", "problem").str.strip_chars())
    values = {name: _value(place).fill_null("") for name, place in layout.columns.items()}
    rules = {f"rule {number}": rule for number, rule in enumerate(layout.rules)}
    cells = pieces.with_columns(**{name: _applies(rule) for name, rule in rules.items()}).select(
        "row", "problem", *rules, **dict.fromkeys(REQUIRED + OPTIONAL, pl.lit("")) | values
    )

    def first(action: Action, outcomes: dict[str, str]) -> pl.Expr:
        given = {name: text for name, text in outcomes.items() if text and rules[name].action == action}
        return pl.coalesce(*(pl.when(name).then(pl.lit(text)) for name, text in given.items()), pl.lit(None, pl.String))

    if "incoming_trunk" in values or "outgoing_trunk" in values:
        cells = _by_trunk_names(cells, trunk_groups)
    for column in ("trunk_group", "direction", "cic"):
        given = {name: getattr(rule, column) for name, rule in rules.items()}
        if any(given.values()):
            cells = cells.with_columns(pl.coalesce(first(Action.MAP, given), column).alias(column))
    source = f"source {layout.code}"
    unmapped = first(Action.HOLD, {name: f"{source} holds rows where {rule}" for name, rule in rules.items()})
    if layout is not STANDARD:
        for column in ("trunk_group", "direction"):
            cause = f"{source} has no rule that gives the {column.replace('_', ' ')}"
            unmapped = unmapped.fill_null(pl.when(pl.col(column) == "").then(pl.lit(cause)))
    skipped = first(Action.SKIP, {name: str(rule) for name, rule in rules.items()})
    answered = ["answered_seconds"] if "answered_seconds" in values else []
    return cells.select("row", "problem", *REQUIRED, *OPTIONAL, *answered, unmapped=unmapped, skipped=skipped)


def _value(place: str) -> pl.Expr:
    pieces, pattern = Place.of(place)
    texts = [pl.col(piece_column(piece)) for piece in pieces]
    text = texts[0] if len(texts) == 1 else pl.concat_str(texts, separator=" ")
    return pl.when(text.is_not_null()).then(text.str.extract(pattern).fill_null("")) if pattern else text


def _applies(rule: Rule) -> pl.Expr:
    """No rule applies to a row that stops short of its column, so a cut-off call is never skipped."""
    choices = (".*".join(map(pl.escape_regex, value.strip().split("*"))) for value in rule.values.split("|"))
    return (_value(rule.column).str.contains(f"(?i)^(?:{'|'.join(choices)})$") != rule.unless).fill_null(False)


def _by_trunk_names(cells: pl.DataFrame, trunk_groups: Collection[str]) -> pl.DataFrame:
    """A call with one of our trunk groups at exactly one end is on that one. With two, only a rule can say."""
    ours = pl.Series(list(trunk_groups), dtype=pl.String).implode()
    incoming, outgoing = (pl.col(end) if end in cells else pl.lit("") for end in ("incoming_trunk", "outgoing_trunk"))
    came_in, went_out = incoming.is_in(ours), outgoing.is_in(ours)

    def filled(column: str, if_in: pl.Expr, if_out: pl.Expr) -> pl.Expr:
        is_settled = (pl.col(column) != "") | (came_in == went_out)
        return pl.when(is_settled).then(column).when(came_in).then(if_in).otherwise(if_out).alias(column)

    return cells.with_columns(filled("trunk_group", incoming, outgoing), filled("direction", pl.lit("T"), pl.lit("O")))
