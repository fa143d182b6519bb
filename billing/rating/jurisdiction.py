"""Which seconds are interstate, intraMTA or VoIP, and on whose word."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction

from billing.rating.basis import Basis, FactorInForce, Usage
from common.money import plain, round_half_up, share
from tariffs.terms.usage import PiuRule, Wireless
from tariffs.vocabulary import Carries, Direction, FactorKind, Traffic

DEFAULT = "Tariff default"


@dataclass(frozen=True)
class Finding:
    """A share, and where it came from."""

    share: Fraction
    origin: str
    section: str


@dataclass(frozen=True)
class Portion:
    """Milliseconds, or queries, that are all divided the same way."""

    trunk_group: str
    what: str
    weight: Fraction
    interstate: Finding
    intramta: Finding | None = None
    voip: Finding | None = None


def effective_pvu(customer: Fraction, carrier: Fraction) -> Fraction:
    """The share of minutes that is VoIP at either end (Zayo 4.5.4(C))."""
    return customer + carrier * (1 - customer)


class Jurisdictions:
    """The tariff's method, with what it measures from the whole period's calls."""

    def __init__(self, basis: Basis, period: Sequence[Usage]) -> None:
        self.basis, self.terms = basis, basis.terms
        self._interstate_ms: Counter[tuple[str, str]] = Counter()
        self._determined_ms: Counter[tuple[str, str]] = Counter()
        self._terminating_ms = self._undetermined_terminating_ms = 0
        for usage in period:
            if usage.traffic != Traffic.TOLL or self._wireless_terms(usage):
                continue
            if usage.direction == Direction.TERMINATING:
                self._terminating_ms += usage.ms
                self._undetermined_terminating_ms += usage.undetermined_ms
                continue
            for scope in self._scopes(usage.trunk_group).items():
                self._interstate_ms[scope] += usage.interstate_ms
                self._determined_ms[scope] += usage.determined_ms

    def of_seconds(self, usage: Usage) -> list[Portion]:
        voip = self._voip(usage)
        return [replace(portion, voip=voip) for portion in self._portions(usage) if portion.weight]

    def of_queries(self, trunk_group: str, count: int) -> Portion:
        return Portion(trunk_group, "All queries", Fraction(count), self._piu(self.terms.toll_free, trunk_group))

    def _portions(self, usage: Usage) -> Iterator[Portion]:
        code = usage.trunk_group
        if usage.traffic == Traffic.TOLL_FREE:
            yield Portion(code, "All calls", Fraction(usage.ms), self._piu(self.terms.toll_free, code))
        elif wireless := self._wireless_terms(usage):
            intramta = self._intramta(wireless, code)
            yield Portion(code, "Wireless calls", Fraction(usage.ms), self._piu(wireless, code), intramta)
        else:
            yield from self._toll_portions(usage)

    def _toll_portions(self, usage: Usage) -> Iterator[Portion]:
        code, is_terminating = usage.trunk_group, usage.direction == Direction.TERMINATING
        rule = self.terms.terminating if is_terminating else self.terms.originating
        factor, undetermined, what = self._piu(rule, code), Fraction(usage.undetermined_ms), "Undetermined calls"
        if is_terminating and (floor := self.terms.floor) and undetermined:
            allowed = share(floor.percent) * self._terminating_ms
            excess = undetermined * max(1 - allowed / self._undetermined_terminating_ms, Fraction(0))
            above = Finding(Fraction(1), f"Above the {plain(floor.percent)}% floor", floor.citation)
            yield Portion(code, what, excess, above)
            undetermined -= excess
        if rule.determined == "call_by_call":
            for name, ms, part in (("Interstate", usage.interstate_ms, 1), ("Intrastate", usage.intrastate_ms, 0)):
                yield Portion(
                    code, f"{name} calls", Fraction(ms), Finding(Fraction(part), "Call detail", rule.citation)
                )
        elif rule.determined == "measured_trunk_group":
            measured = self._measured("measured_trunk_group", code, rule) or factor
            yield Portion(code, "Determined calls", Fraction(usage.determined_ms), measured)
        else:
            undetermined, what = undetermined + usage.determined_ms, "All calls"
        yield Portion(code, what, undetermined, factor)

    def _piu(self, rule: PiuRule, trunk_group: str) -> Finding:
        for source in rule.sources:
            if source.startswith("measured"):
                if measured := self._measured(source, trunk_group, rule):
                    return measured
            elif factor := self.basis.factor(source, trunk_group):
                return Finding(share(factor.percent), describe(factor), rule.citation)
        return Finding(share(rule.default), DEFAULT, rule.citation)

    def _measured(self, source: str, trunk_group: str, rule: PiuRule) -> Finding | None:
        name = self._scopes(trunk_group)[source]
        interstate, determined = self._interstate_ms[source, name], self._determined_ms[source, name]
        if not determined:
            return None
        percent = round_half_up(Fraction(100 * interstate, determined), 0)
        origin = f"Measured on {name}: {seconds(interstate)} of {seconds(determined)} originating seconds"
        return Finding(share(percent), origin, rule.citation)

    def _scopes(self, trunk_group: str) -> dict[str, str]:
        return {"measured_trunk_group": trunk_group, "measured_office": self.basis.routes[trunk_group].office}

    def _wireless_terms(self, usage: Usage) -> Wireless | None:
        is_wireless = self.basis.routes[usage.trunk_group].carries == Carries.WIRELESS
        return self.terms.wireless if is_wireless and usage.direction == Direction.TERMINATING else None

    def _intramta(self, wireless: Wireless, trunk_group: str) -> Finding:
        if factor := self.basis.factor(FactorKind.INTRAMTA, trunk_group):
            return Finding(share(factor.percent), describe(factor), wireless.citation)
        return Finding(share(wireless.default_intramta), DEFAULT, wireless.citation)

    def _voip(self, usage: Usage) -> Finding | None:
        voip = self.terms.voip
        customer = self.basis.factor(FactorKind.PVU_A, usage.trunk_group)
        carrier = self.basis.factor(FactorKind.PVU_B) if voip.counts_carrier_factor else None
        if usage.direction not in voip.directions or not (customer or carrier):
            return None
        pvu = effective_pvu(share(customer.percent if customer else 0), share(carrier.percent if carrier else 0))
        return Finding(pvu, "; ".join(describe(factor) for factor in (customer, carrier) if factor), voip.citation)


def describe(factor: FactorInForce) -> str:
    scope = f" for {factor.trunk_group}" if factor.trunk_group else ""
    return f"{factor.kind.label} {plain(factor.percent)}%{scope}, {factor.source} of {factor.received}"


def seconds(ms: int | Fraction) -> Decimal:
    return Decimal(plain(round_half_up(Fraction(ms, 1000), 3)))
