"""From a switch's own columns to the standard ones, by its layout's places and rules."""

from collections.abc import Callable, Collection
from operator import attrgetter

import polars as pl

from billing.usage.layouts import OPTIONAL, REQUIRED, STANDARD, SWITCH_ONLY, Action, Layout, Place, Rule
from billing.usage.readers.columns import piece_column

_USED_UP_HERE = ("incoming_trunk", "outgoing_trunk", "originating_start")


def standard_cells(pieces: pl.DataFrame, layout: Layout, trunk_groups: Collection[str]) -> pl.DataFrame:
    """Return the standard columns as text, with `skipped` and `unmapped`.

    `skipped` says why a row is no call, and `unmapped` why it waits for a rule. For most rows both are null.
    """
    if layout is not STANDARD:  # In the standard layout `parse` has the first look, and trims only what it cannot read.
        pieces = pieces.with_columns(pl.exclude("row", "problem").str.strip_chars())
    # Each rule gets a column, under its name here, that says which rows it applies to.
    rules = {f"rule {number}": rule for number, rule in enumerate(layout.rules)}
    pieces = pieces.with_columns(**{name: _applies(rule) for name, rule in rules.items()})

    blanks = dict.fromkeys(REQUIRED + OPTIONAL, pl.lit(""))
    values = {name: _value(place).fill_null("") for name, place in layout.columns.items()}
    cells = pieces.select("row", "problem", *rules, **(blanks | values))
    if "incoming_trunk" in values or "outgoing_trunk" in values:
        cells = _by_trunk_names(cells, trunk_groups)
    cells = _with_values_from_rules(cells, rules)

    if "originating_start" in values:
        cells = _with_originating_starts(cells)

    switch_values = [name for name in SWITCH_ONLY if name in values and name not in _USED_UP_HERE]
    kept = ["row", "problem", *REQUIRED, *OPTIONAL, *switch_values]
    why_skipped = _from_first_rule(rules, Action.SKIP, text_of=str)
    return cells.select(*kept, unmapped=_why_unmapped(layout, rules), skipped=why_skipped)


def _value(place: str) -> pl.Expr:
    """Return the text at a place. It is null in a row that is too short, and blank if the pattern does not match."""
    pieces, pattern = Place.of(place)
    texts = [pl.col(piece_column(piece)) for piece in pieces]
    text = texts[0] if len(texts) == 1 else pl.concat_str(texts, separator=" ")
    if not pattern:
        return text
    return pl.when(text.is_not_null()).then(text.str.extract(pattern).fill_null(""))


def _applies(rule: Rule) -> pl.Expr:
    """Return which rows a rule applies to.

    No rule applies to a row that stops short of its column, so a cut-off call is never skipped.
    """
    any_value = "|".join(_wildcards_as_pattern(value.strip()) for value in rule.values.split("|"))
    matches = _value(rule.column).str.contains(f"(?i)^(?:{any_value})$")
    applies = matches != rule.unless  # `unless` turns the answer around.
    return applies.fill_null(False)


def _wildcards_as_pattern(value: str) -> str:
    """Return a regular expression for a value in which * stands for anything."""
    return ".*".join(pl.escape_regex(literal) for literal in value.split("*"))


def _from_first_rule(rules: dict[str, Rule], action: Action, *, text_of: Callable[[Rule], str]) -> pl.Expr:
    """Return, for each row, the text of the first rule with this action that applies and has one, or else null."""
    candidates = []
    for name, rule in rules.items():
        text = text_of(rule)
        if text and rule.action == action:
            candidates.append(pl.when(name).then(pl.lit(text)))
    return pl.coalesce(*candidates, pl.lit(None, pl.String))


def _with_values_from_rules(cells: pl.DataFrame, rules: dict[str, Rule]) -> pl.DataFrame:
    """Put in the trunk groups, directions and CICs that rules give, over whatever the rows say themselves."""
    for column in ("trunk_group", "direction", "cic"):
        if any(getattr(rule, column) for rule in rules.values()):
            from_rule = _from_first_rule(rules, Action.MAP, text_of=attrgetter(column))
            cells = cells.with_columns(pl.coalesce(from_rule, column).alias(column))
    return cells


def _with_originating_starts(cells: pl.DataFrame) -> pl.DataFrame:
    """Start each originating call at the seizure of its outgoing trunk, where the row has that."""
    is_originating = pl.col("direction").str.to_lowercase().is_in(["o", "originating"])
    has_own_start = is_originating & (pl.col("originating_start") != "")
    return cells.with_columns(start=pl.when(has_own_start).then("originating_start").otherwise("start"))


def _why_unmapped(layout: Layout, rules: dict[str, Rule]) -> pl.Expr:
    """Return why a row waits for a change of rules: one holds it, or nothing gives its trunk group or direction."""
    source = f"source {layout.code}"
    why = _from_first_rule(rules, Action.HOLD, text_of=lambda rule: f"{source} holds rows where {rule}")
    if layout is STANDARD:  # It has no rules to change, so there a blank makes the row unreadable.
        return why
    for column in ("trunk_group", "direction"):
        reason = f"{source} has no rule that gives the {column.replace('_', ' ')}"
        why = why.fill_null(pl.when(pl.col(column) == "").then(pl.lit(reason)))
    return why


def _by_trunk_names(cells: pl.DataFrame, trunk_groups: Collection[str]) -> pl.DataFrame:
    """Fill in a blank trunk group and direction from the trunks that the call came in and went out on.

    A call with one of our trunk groups at exactly one end is on that one. With two, only a rule can say.
    """
    ours = pl.Series(list(trunk_groups), dtype=pl.String).implode()
    incoming = pl.col("incoming_trunk") if "incoming_trunk" in cells else pl.lit("")
    outgoing = pl.col("outgoing_trunk") if "outgoing_trunk" in cells else pl.lit("")
    came_in = incoming.is_in(ours)
    went_out = outgoing.is_in(ours)

    def filled(column: str, *, if_came_in: pl.Expr, if_went_out: pl.Expr) -> pl.Expr:
        stays = (pl.col(column) != "") | (came_in == went_out)
        return pl.when(stays).then(column).when(came_in).then(if_came_in).otherwise(if_went_out).alias(column)

    return cells.with_columns(
        filled("trunk_group", if_came_in=incoming, if_went_out=outgoing),
        filled("direction", if_came_in=pl.lit("T"), if_went_out=pl.lit("O")),
    )
