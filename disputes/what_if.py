"""Testing a claim by rating its periods again on the customer's word, with the code that rated the bill.

A bill stores the basis of each period: the terms, factors, rates and routes that it used. A `Supposition` changes some
of those, and the same calls are then rated both ways. So are the bill's circuits, from what their lines record.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import QuerySet

from billing.accounts.routes import Route, joined
from billing.ledger.charge_changes import part_of
from billing.rating.basis import Basis, FactorInForce
from billing.rating.circuit_lines import CIRCUIT_SUBJECTS, service_of
from billing.rating.circuits import Element, element_in_words, rent_in
from billing.rating.lines import Line
from billing.rating.usage_lines import rate_period
from billing.runs.facility_pius import special_access_piu
from billing.runs.facts import usage_between
from billing.runs.models import PeriodRating
from common.errors import Invalid, Refusal, refuse_if_negative, refuse_unless_percent
from common.money import ZERO, dollars, grouped, plain, total
from common.permissions import Actor
from disputes import workflow
from disputes.models import Analysis, Claim
from tariffs.rates import Price
from tariffs.terms.receivables import SpecialAccess
from tariffs.terms.usage import UsageTerms
from tariffs.vocabulary import SIDES, FactorKind, Jurisdiction, Traffic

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
COLUMNS = ["Charge", "Billed quantity", "Claimed quantity", "Billed", "Claimed", "Difference"]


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
    circuit: str = ""  # The service that those two are for, in place of a trunk group.
    facility_piu: int | None = (
        None  # The percent of a circuit's use that is interstate: that one's, or else each one's.
    )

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
        route = self.trunk_group or self.circuit
        if self.miles is not None:
            yield f"{self.miles} miles on {route}"
        if self.billing_percent is not None:
            yield f"a billing percent of {plain(self.billing_percent)} on {route}"
        if self.facility_piu is not None:
            yield f"{self.facility_piu}% interstate use of {self.circuit or 'each circuit'}"

    def check(self, *, trunk_groups: Collection[str], circuits: Collection[str] = ()) -> None:
        """Refuse a figure that is out of range, or that would be passed over because it lacks the one it goes with.

        `trunk_groups` and `circuits` are the codes of those that may be named.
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
        if has_route_figure and not (self.trunk_group or self.circuit):
            raise Invalid("Choose the route: name the trunk group that the figure is for.", field="trunk_group")
        if self.trunk_group and not has_route_figure:
            raise Invalid("Give its miles. The other figures apply to every route.", field="trunk_group")
        if self.trunk_group and self.trunk_group not in trunk_groups:
            known = ", ".join(sorted(trunk_groups)) or "none"
            raise Invalid(f"{self.trunk_group} is not among the routes, which are: {known}.", field="trunk_group")
        self._check_circuit(circuits, has_route_figure=has_route_figure)

    def _check_circuit(self, circuits: Collection[str], *, has_route_figure: bool) -> None:
        refuse_unless_percent(facility_piu=self.facility_piu)
        if self.circuit and self.trunk_group:
            raise Invalid("Name a trunk group or a circuit, but not both.", field="circuit")
        if self.circuit and self.circuit not in circuits:
            known = ", ".join(sorted(circuits)) or "none"
            raise Invalid(f"{self.circuit} is not among the circuits, which are: {known}.", field="circuit")
        if self.circuit and not has_route_figure and self.facility_piu is None:
            raise Invalid("Give its miles, its billing percent or its interstate use.", field="circuit")
        if self.facility_piu is not None and not circuits:
            raise Invalid("There is no circuit to apply it to.", field="facility_piu")

    def applied_to_element(self, element: Element | None, *, circuit: str, rule: SpecialAccess) -> Element | None:
        """Return a copy of an element of a circuit, with the claimed figures in place of its own."""
        if element is None:
            return None
        element = replace(element, prices=self._with_claimed_rate(element.prices))
        if self.facility_piu is not None and self.circuit in ("", circuit):
            piu = Decimal(self.facility_piu)
            element = replace(element, piu=special_access_piu(piu, rule).percent if element.is_special else piu)
        if self.miles is not None and self.circuit == circuit:
            element = replace(element, site=replace(element.site, miles=self.miles))
        if self.billing_percent is not None and self.circuit == circuit:
            element = replace(element, billing_percent=self.billing_percent)
        return element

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
    """The sums of the lines that share a row of the analysis, as billed and as claimed."""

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


def disputed_circuit_lines(claim: Claim) -> list[Line]:
    """Return the bill's lines for each circuit that the claim names a line of, or for all if it names no line."""
    named = [item.line.as_line() for item in claim.items.select_related("line")]
    codes = {service_of(line) for line in named if line.subject in CIRCUIT_SUBJECTS}
    lines = (row.as_line() for row in claim.invoice.lines.filter(office="", key__startswith="circuit"))
    return [line for line in lines if not named or service_of(line) in codes]


@transaction.atomic
def analyse(claim: Claim, supposition: Supposition, *, today: date, by: Actor) -> Analysis:
    """Rate the disputed periods as billed and as supposed, and store and return the analysis of the difference.

    Nothing on the account changes. Calls that came in after the bill are left out.
    """
    if claim.invoice.is_opening:
        raise Refusal(f"{claim.invoice} was rated by the previous billing system, so it cannot be rated again here.")
    ratings = disputed_ratings(claim)
    circuit_lines = disputed_circuit_lines(claim)
    trunk_groups = {code for rating in ratings for code in rating.basis.routes}
    supposition.check(trunk_groups=trunk_groups, circuits=set(map(service_of, circuit_lines)))
    if not str(supposition):
        raise Refusal("Give at least one figure that the customer claims.")
    totals_by_name = _rate_both_ways(claim, ratings, supposition) | _price_both_ways(claim, circuit_lines, supposition)
    worth = total(totals.billed - totals.claimed for totals in totals_by_name.values())
    analysis, _ = claim.analyses.get_or_create(
        title=f"Rated again with {supposition}",
        method="The same calls, circuits and rules as the bill, with only that changed. Taxes are not included.",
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


def _price_both_ways(claim: Claim, lines: Iterable[Line], supposition: Supposition) -> dict[str, _Totals]:
    """Price each element of these circuits' lines as billed and as supposed, in both jurisdictions."""
    rule = claim.account.tariff.terms_on(claim.invoice.bill_date).special_access
    totals_by_name: dict[str, _Totals] = defaultdict(_Totals)
    one_for_each_element = {part_of(line): line for line in lines if "rent" in line.working}
    for line in one_for_each_element.values():
        code = service_of(line)
        billed = rent_in(line.working)
        assert billed
        claimed = replace(
            billed,
            element=supposition.applied_to_element(billed.element, circuit=code, rule=rule),
            before=supposition.applied_to_element(billed.before, circuit=code, rule=rule),
        )
        days = f"from {line.first_day}" if line.first_day else "for its minimum"
        for side in SIDES:
            totals = totals_by_name[f"{code} {days}: {side.label} {element_in_words(line.element)}"]
            totals.billed_quantity += billed.quantity(side)
            totals.billed += billed.amount(side)
            totals.claimed_quantity += claimed.quantity(side)
            totals.claimed += claimed.amount(side)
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
