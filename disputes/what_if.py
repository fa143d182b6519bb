"""Rating a disputed period again on the customer's word, with the code that rated the bill."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from billing.rating.basis import Basis, FactorInForce
from billing.rating.lines import Line
from billing.rating.usage_lines import rate_period
from billing.runs.facts import usage_between
from billing.runs.models import PeriodRating
from common.errors import Invalid, Refusal, refuse_if_negative, refuse_unless_percent
from common.money import dollars, grouped, plain, total
from common.permissions import Actor
from disputes import workflow
from disputes.models import Analysis, Claim
from tariffs.vocabulary import FactorKind, Jurisdiction, Traffic

PIU_SCOPES = {
    "all": "all traffic",
    "terminating": "terminating calls",
    "originating": "originating calls",
    "toll_free": "toll-free calls",
}
COLUMNS = ["Usage", "Billed quantity", "Claimed quantity", "Billed", "Claimed", "Difference"]


@dataclass(frozen=True)
class Supposition:
    """What the customer says should have been used. Whatever is None stays as billed."""

    piu: int | None = None
    piu_scope: str = "all"
    ignores_call_detail: bool = False
    pvu: Decimal | None = None
    replaced_rate: tuple[str, str, str] | None = None  # Its tariff, element and figure.
    rate: str | None = None
    trunk_group: str = ""
    miles: int | None = None
    billing_percent: Decimal | None = None

    def __str__(self) -> str:
        return ", ".join(self._in_words())

    def _in_words(self) -> Iterator[str]:
        if self.piu is not None:
            detail = ", in place of call detail" if self.ignores_call_detail else ""
            yield f"PIU {self.piu}% on {PIU_SCOPES[self.piu_scope]}{detail}"
        if self.pvu is not None:
            yield f"PVU-A {plain(self.pvu)}%"
        if self.replaced_rate and self.rate:
            yield f"{self.replaced_rate[1].replace('_', ' ')} at {self.rate} instead of {self.replaced_rate[2]}"
        if self.miles is not None:
            yield f"{self.miles} miles on {self.trunk_group}"
        if self.billing_percent is not None:
            yield f"a billing percent of {plain(self.billing_percent)} on {self.trunk_group}"

    def check(self, *, trunk_groups: Collection[str]) -> None:
        """Refuse a figure that would be passed over, because it lacks the one that it goes with."""
        refuse_unless_percent(piu=self.piu, pvu=self.pvu, billing_percent=self.billing_percent)
        refuse_if_negative(miles=self.miles)
        has_route_figure = self.miles is not None or self.billing_percent is not None
        if self.rate and not self.replaced_rate:
            raise Invalid("Choose the rate that it replaces.", field="replaced_rate")
        if self.replaced_rate and not self.rate:
            raise Invalid("Give the rate that is claimed instead.", field="rate")
        if self.piu is None and (self.piu_scope != "all" or self.ignores_call_detail):
            raise Invalid("Give the PIU that is to be applied in that way.", field="piu")
        if has_route_figure and not self.trunk_group:
            raise Invalid("Choose the route: name the trunk group that the figure is for.", field="trunk_group")
        if self.trunk_group and not has_route_figure:
            raise Invalid("Give its miles. The other figures apply to every route.", field="trunk_group")
        if self.trunk_group and self.trunk_group not in trunk_groups:
            known = ", ".join(sorted(trunk_groups)) or "none"
            raise Invalid(f"{self.trunk_group} is not among the routes, which are: {known}.", field="trunk_group")

    def applied_to(self, basis: Basis) -> Basis:
        factors, prices, routes = basis.factors, basis.prices, dict(basis.routes)
        if self.pvu is not None:
            claimed = FactorInForce(FactorKind.PVU_A, self.pvu, basis.start, "claim")
            factors = (*(factor for factor in factors if factor.kind != FactorKind.PVU_A), claimed)
        if self.rate:
            prices = tuple(
                replace(p, rate=self.rate) if (p.tariff, p.element, p.rate) == self.replaced_rate else p for p in prices
            )
        if route := routes.get(self.trunk_group):
            routes[self.trunk_group] = replace(
                route,
                miles=route.miles if self.miles is None else self.miles,
                billing_percent=route.billing_percent if self.billing_percent is None else self.billing_percent,
            )
        terms = basis.terms.model_copy(update=self._piu_rules(basis) if self.piu is not None else {})
        return replace(basis, terms=terms, factors=factors, prices=prices, routes=routes)

    def _piu_rules(self, basis: Basis) -> dict[str, object]:
        rules: dict[str, object] = {}
        for name in ("originating", "terminating", "toll_free", "wireless"):
            scope = "terminating" if name == "wireless" else name
            if self.piu_scope in ("all", scope) and (rule := getattr(basis.terms, name)):
                changes: dict[str, object] = {"sources": (), "default": self.piu}
                if self.ignores_call_detail and hasattr(rule, "determined"):
                    changes["determined"] = "same_as_undetermined"
                rules[name] = rule.model_copy(update=changes)
        return rules | ({"floor": None} if self.ignores_call_detail and "terminating" in rules else {})


def disputed_ratings(claim: Claim) -> QuerySet[PeriodRating]:
    """The periods of the usage lines named, or else the bill's own."""
    starts = {item.line.period_start for item in claim.items.select_related("line") if item.line.office}
    return claim.invoice.ratings.filter(period__start__in=starts or [claim.invoice.period_start])


@transaction.atomic
def analyse(claim: Claim, supposition: Supposition, *, today: date, by: Actor) -> Analysis:
    if claim.invoice.is_opening:
        raise Refusal(f"{claim.invoice} was rated by the previous billing system, so it cannot be rated again here.")
    ratings = disputed_ratings(claim)
    supposition.check(trunk_groups={code for rating in ratings for code in rating.basis.routes})
    if not str(supposition):
        raise Refusal("Give at least one figure that the customer claims.")
    sides: dict[str, tuple[list[Line], list[Line]]] = defaultdict(lambda: ([], []))
    for rating in ratings:
        basis = rating.basis
        usage = usage_between(claim.account, basis.start, basis.end, through=claim.invoice.usage_through)
        for side, supposed in enumerate((basis, supposition.applied_to(basis))):
            for line in rate_period(supposed, usage):
                sides[_name(line)][side].append(line)
    figures = {
        name: [total(getattr(line, what) for line in side) for what in ("quantity", "amount") for side in pair]
        for name, pair in sorted(sides.items())
    }
    billed, claimed = (total(row[column] for row in figures.values()) for column in (2, 3))
    changed = {name: row for name, row in figures.items() if row[0] != row[1] or row[2] != row[3]}
    rows = [[name, *map(grouped, row[:2]), *_amounts(row[2], row[3])] for name, row in changed.items()]
    same = billed - total(row[2] for row in changed.values())
    rows += [["Lines that do not change", "", "", *_amounts(same, same)], ["Total", "", "", *_amounts(billed, claimed)]]
    analysis, _ = claim.analyses.get_or_create(
        title=f"Rated again with {supposition}",
        method="The same calls and rules as the bill, with only that changed. Taxes are not included.",
        worth=billed - claimed,
        defaults={"columns": COLUMNS, "rows": rows},
    )
    workflow.investigated(claim, f"{analysis}: worth {dollars(analysis.worth)}.", today=today, by=by)
    return analysis


def _name(line: Line) -> str:
    what = f"{line.direction} {Traffic(line.traffic).label.lower()}, {line.routing}"
    element = f"{Jurisdiction(line.jurisdiction).label} {line.element.replace('_', ' ')}"
    return f"{line.office} from {line.first_day}, {what}: {element}"


def _amounts(billed: Decimal, claimed: Decimal) -> list[str]:
    return [dollars(billed), dollars(claimed), dollars(billed - claimed)]
