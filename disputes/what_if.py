"""Testing a claim by rating its periods again on the customer's word, with the code that rated the bill.

A bill stores the basis of each period: the terms, factors, rates and routes that it used. A `Supposition` changes some
of those, and the same calls are then rated both ways.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from billing.accounts.routes import Route, joined
from billing.rating.basis import Basis, FactorInForce
from billing.rating.lines import Line
from billing.rating.usage_lines import rate_period
from billing.runs.facts import usage_between
from billing.runs.models import PeriodRating
from common.errors import Invalid, Refusal, refuse_if_negative, refuse_unless_percent
from common.money import ZERO, dollars, grouped, plain, total
from common.permissions import Actor
from disputes import workflow
from disputes.models import Analysis, Claim
from tariffs.rates import Price
from tariffs.terms.usage import UsageTerms
from tariffs.vocabulary import FactorKind, Jurisdiction, Traffic

# The traffic that a claimed PIU can be for, and the words for each.
PIU_SCOPES = {
    "all": "all traffic",
    "terminating": "terminating calls",
    "originating": "originating calls",
    "toll_free": "toll-free calls",
}
# The rules of a tariff's usage terms that take a PIU, and the scope that each falls in.
_SCOPE_OF_RULE = {
    "originating": "originating",
    "terminating": "terminating",
    "toll_free": "toll_free",
    "wireless": "terminating",
}
COLUMNS = ["Usage", "Billed quantity", "Claimed quantity", "Billed", "Claimed", "Difference"]


@dataclass(frozen=True)
class Supposition:
    """What the customer says should have been used. Whatever is None stays as billed."""

    piu: int | None = None  # Percent interstate use, which divides the calls whose own numbers do not.
    piu_scope: str = "all"  # One of PIU_SCOPES.
    ignores_call_detail: bool = False  # Whether the PIU also divides the calls whose numbers do show where they went.
    pvu: Decimal | None = None  # Percent VoIP use, as the customer reports it (PVU-A).
    replaced_rate: tuple[str, str, str] | None = None  # The rate that was billed: its tariff, element and figure.
    rate: str | None = None  # The figure that is claimed in its place.
    trunk_group: str = ""  # The route that the next two are for.
    miles: int | None = None
    billing_percent: Decimal | None = None  # Our share of a route that we provide jointly with another carrier.

    def __str__(self) -> str:
        return ", ".join(self._in_words())

    def _in_words(self) -> Iterator[str]:
        """Yield a phrase for each figure that is claimed."""
        if self.piu is not None:
            detail = ", in place of call detail" if self.ignores_call_detail else ""
            yield f"PIU {self.piu}% on {PIU_SCOPES[self.piu_scope]}{detail}"
        if self.pvu is not None:
            yield f"PVU-A {plain(self.pvu)}%"
        if self.replaced_rate and self.rate:
            _, element, billed_rate = self.replaced_rate
            yield f"{element.replace('_', ' ')} at {self.rate} instead of {billed_rate}"
        if self.miles is not None:
            yield f"{self.miles} miles on {self.trunk_group}"
        if self.billing_percent is not None:
            yield f"a billing percent of {plain(self.billing_percent)} on {self.trunk_group}"

    def check(self, *, trunk_groups: Collection[str]) -> None:
        """Refuse a figure that is out of range, or that would be passed over because it lacks the one it goes with.

        `trunk_groups` are the codes of the routes that may be named.
        """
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
        """Return a copy of the basis with the claimed figures in place of its own."""
        return replace(
            basis,
            terms=self._with_claimed_piu(basis.terms),
            factors=self._with_claimed_pvu(basis.factors, received=basis.start),
            prices=self._with_claimed_rate(basis.prices),
            routes=self._with_claimed_route(basis.routes),
        )

    def _with_claimed_piu(self, terms: UsageTerms) -> UsageTerms:
        """Return the terms, with each rule in the PIU's scope made to use the claimed PIU and no other source."""
        if self.piu is None:
            return terms
        new_rules: dict[str, object] = {}
        for name, scope in _SCOPE_OF_RULE.items():
            rule = getattr(terms, name)
            if not rule or self.piu_scope not in ("all", scope):
                continue
            changes: dict[str, object] = {"sources": (), "default": self.piu}
            if self.ignores_call_detail and hasattr(rule, "determined"):
                changes["determined"] = "same_as_undetermined"
            new_rules[name] = rule.model_copy(update=changes)
        if self.ignores_call_detail and "terminating" in new_rules:
            new_rules["floor"] = None  # It would take some of the calls without detail away from the PIU.
        return terms.model_copy(update=new_rules)

    def _with_claimed_pvu(self, factors: tuple[FactorInForce, ...], *, received: date) -> tuple[FactorInForce, ...]:
        if self.pvu is None:
            return factors
        others = [factor for factor in factors if factor.kind != FactorKind.PVU_A]
        claimed = FactorInForce(kind=FactorKind.PVU_A, percent=self.pvu, received=received, source="claim")
        return (*others, claimed)

    def _with_claimed_rate(self, prices: tuple[Price, ...]) -> tuple[Price, ...]:
        if not self.rate:
            return prices
        new_prices = []
        for price in prices:
            is_disputed = (price.tariff, price.element, price.rate) == self.replaced_rate
            new_prices.append(replace(price, rate=self.rate) if is_disputed else price)
        return tuple(new_prices)

    def _with_claimed_route(self, routes: dict[str, Route]) -> dict[str, Route]:
        route = routes.get(self.trunk_group)
        if route is None:
            return dict(routes)
        parts = list(route.parts)
        if self.miles is not None:
            parts = [replace(part, miles=self.miles) for part in parts]
        if self.billing_percent is not None:
            parts = [replace(part, billing_percent=self.billing_percent) for part in parts]
        return routes | {self.trunk_group: joined(parts)}


@dataclass
class _Totals:
    """The sums of the usage lines that share a row of the analysis, as billed and as claimed."""

    billed_quantity: Decimal = ZERO
    claimed_quantity: Decimal = ZERO
    billed: Decimal = ZERO
    claimed: Decimal = ZERO

    @property
    def is_changed(self) -> bool:
        return self.billed_quantity != self.claimed_quantity or self.billed != self.claimed


def disputed_ratings(claim: Claim) -> QuerySet[PeriodRating]:
    """Return the bill's ratings of the periods in dispute: those of the usage lines named, or else its own period."""
    named_lines = [item.line for item in claim.items.select_related("line")]
    period_starts = {line.period_start for line in named_lines if line.office}  # Only a line for calls has an office.
    return claim.invoice.ratings.filter(period__start__in=period_starts or [claim.invoice.period_start])


@transaction.atomic
def analyse(claim: Claim, supposition: Supposition, *, today: date, by: Actor) -> Analysis:
    """Rate the disputed periods as billed and as supposed, and store and return the analysis of the difference.

    Nothing on the account changes. Calls that came in after the bill are left out.
    """
    if claim.invoice.is_opening:
        raise Refusal(f"{claim.invoice} was rated by the previous billing system, so it cannot be rated again here.")
    ratings = disputed_ratings(claim)
    supposition.check(trunk_groups={code for rating in ratings for code in rating.basis.routes})
    if not str(supposition):
        raise Refusal("Give at least one figure that the customer claims.")
    totals_by_name = _rate_both_ways(claim, ratings, supposition)
    worth = total(totals.billed - totals.claimed for totals in totals_by_name.values())
    analysis, _ = claim.analyses.get_or_create(
        title=f"Rated again with {supposition}",
        method="The same calls and rules as the bill, with only that changed. Taxes are not included.",
        worth=worth,
        defaults={"columns": COLUMNS, "rows": _table_rows(totals_by_name)},
    )
    workflow.investigated(claim, f"{analysis}: worth {dollars(analysis.worth)}.", today=today, by=by)
    return analysis


def _rate_both_ways(claim: Claim, ratings: Iterable[PeriodRating], supposition: Supposition) -> dict[str, _Totals]:
    """Rate each period on the bill's basis and on the supposed one, and return the totals by the name of their row."""
    totals_by_name: dict[str, _Totals] = defaultdict(_Totals)
    for rating in ratings:
        basis = rating.basis
        usage = usage_between(claim.account, basis.start, basis.end, through=claim.invoice.usage_through)
        for line in rate_period(basis, usage):
            totals = totals_by_name[_row_name(line)]
            totals.billed_quantity += line.quantity
            totals.billed += line.amount
        for line in rate_period(supposition.applied_to(basis), usage):
            totals = totals_by_name[_row_name(line)]
            totals.claimed_quantity += line.quantity
            totals.claimed += line.amount
    return totals_by_name


def _row_name(line: Line) -> str:
    """Return words for what the line charges. They leave out its rate and miles, so that both ratings share a row."""
    calls = f"{line.direction} {Traffic(line.traffic).label.lower()}, {line.routing}"
    element = f"{Jurisdiction(line.jurisdiction).label} {line.element.replace('_', ' ')}"
    return f"{line.office} from {line.first_day}, {calls}: {element}"


def _table_rows(totals_by_name: dict[str, _Totals]) -> list[list[str]]:
    """Return rows under COLUMNS: one for each name whose figures change, one for all the rest, and the total."""
    rows = []
    unchanged = ZERO
    for name, totals in sorted(totals_by_name.items()):
        if totals.is_changed:
            quantities = [grouped(totals.billed_quantity), grouped(totals.claimed_quantity)]
            rows.append([name, *quantities, *_money_cells(billed=totals.billed, claimed=totals.claimed)])
        else:
            unchanged += totals.billed
    billed = total(totals.billed for totals in totals_by_name.values())
    claimed = total(totals.claimed for totals in totals_by_name.values())
    rows.append(["Lines that do not change", "", "", *_money_cells(billed=unchanged, claimed=unchanged)])
    rows.append(["Total", "", "", *_money_cells(billed=billed, claimed=claimed)])
    return rows


def _money_cells(*, billed: Decimal, claimed: Decimal) -> list[str]:
    return [dollars(billed), dollars(claimed), dollars(billed - claimed)]
