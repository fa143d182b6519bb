"""Which of a period's seconds are interstate, intraMTA, local or VoIP, and on whose word.

A minute's jurisdiction decides whose tariff prices it. Where the calls' own numbers do not show it, or the tariff does
not go by them, a percent stands in:

- The PIU, or percent interstate use. The customer reports it, or it is measured from other calls, or it is a default.
- The intraMTA share: wireless calls that stay within one major trading area, and bear no access charge.
- The PLU, or percent local use: the share of a mixed trunk group's intrastate terminating minutes that is local.
- The PVU, or percent VoIP use: the share of intrastate minutes that takes interstate rates.

This module finds those shares, and `shares.py` applies them.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from billing.rating.basis import Basis, FactorInForce, Usage
from common.money import plain, round_half_up, share
from tariffs.terms.usage import Floor, PiuRule, TollRule, Wireless
from tariffs.vocabulary import Carries, Direction, FactorKind, Traffic

# The origin of a share that nobody reported or measured.
DEFAULT = "Tariff default"
_MS_A_SECOND = 1000


@dataclass(frozen=True)
class Finding:
    """A share between 0 and 1, with where it came from and the section of the tariff that says to use it."""

    share: Fraction
    origin: str
    section: str
    is_default: bool = False  # Nobody reported or measured it, so a clerk should know.


@dataclass(frozen=True)
class Portion:
    """Some of a trunk group's milliseconds, or queries, that are all divided the same way."""

    trunk_group: str
    what: str  # Which calls these are, in the words that the bill prints.
    weight: Fraction  # How many milliseconds or queries.
    interstate: Finding  # A share of what is not intraMTA.
    intramta: Finding | None = None  # A share of the whole portion.
    voip: Finding | None = None  # A share of what all the others leave.
    local: Finding | None = None  # A share of what is neither intraMTA nor interstate.


def effective_pvu(customer: Fraction, carrier: Fraction) -> Fraction:
    """The share of minutes that is VoIP at either end (Zayo 4.5.4(C))."""
    return customer + carrier * (1 - customer)


class Jurisdictions:
    """The tariff's method of dividing usage between jurisdictions, for one account and period.

    It needs all the period's calls, because a measured PIU and the floor depend on more than the calls being divided.
    """

    def __init__(self, basis: Basis, period: Sequence[Usage]) -> None:
        self.basis = basis
        self.terms = basis.terms
        # Originating toll time, which a PIU is measured from. The keys are the items of `_measuring_scopes`.
        self._interstate_ms: Counter[tuple[str, str]] = Counter()
        self._determined_ms: Counter[tuple[str, str]] = Counter()
        # The whole account's terminating toll time, which the floor is worked out from.
        self._terminating_ms = 0
        self._undetermined_terminating_ms = 0
        for usage in period:
            if usage.traffic != Traffic.TOLL or self._wireless_rule(usage):
                continue
            if usage.direction == Direction.TERMINATING:
                self._terminating_ms += usage.ms
                self._undetermined_terminating_ms += usage.undetermined_ms
            else:
                for scope in self._measuring_scopes(usage.trunk_group, usage.day).items():
                    self._interstate_ms[scope] += usage.interstate_ms
                    self._determined_ms[scope] += usage.determined_ms

    def of_seconds(self, usage: Usage) -> list[Portion]:
        """Return the usage's time as portions, each with the shares that divide it. Empty portions are left out."""
        voip = self._voip(usage)
        local = self._local(usage)
        return [replace(portion, local=local, voip=voip) for portion in self._portions(usage) if portion.weight]

    def of_queries(self, trunk_group: str, count: int, *, day: date = date.min) -> Portion:
        """Return a count of toll-free queries as one portion. It takes the toll-free PIU, and has no VoIP share."""
        piu = self._piu(self.terms.toll_free, trunk_group, day)
        return Portion(trunk_group=trunk_group, what="All queries", weight=Fraction(count), interstate=piu)

    def _portions(self, usage: Usage) -> Iterator[Portion]:
        """Yield the usage's portions under the rule for its kind of call: toll-free, wireless or ordinary toll."""
        wireless = self._wireless_rule(usage)
        if usage.traffic == Traffic.TOLL_FREE:
            piu = self._piu(self.terms.toll_free, usage.trunk_group, usage.day)
            yield _portion(usage, "All calls", ms=usage.ms, interstate=piu)
        elif wireless:
            piu = self._piu(wireless, usage.trunk_group, usage.day)
            intramta = self._intramta(wireless, usage.trunk_group)
            yield _portion(usage, "Wireless calls", ms=usage.ms, interstate=piu, intramta=intramta)
        elif usage.direction == Direction.TERMINATING:
            yield from self._toll_portions(usage, rule=self.terms.terminating, floor=self.terms.floor)
        else:
            yield from self._originating_portions(usage)

    def _originating_portions(self, usage: Usage) -> Iterator[Portion]:
        """Yield the portions of originating toll calls, with service codes apart if they have a rule (CRC 2.3.9(D))."""
        rule = self.terms.service_codes
        ordinary = usage
        if rule:
            ordinary = replace(usage, undetermined_ms=usage.undetermined_ms - usage.service_code_ms, service_code_ms=0)
        yield from self._toll_portions(ordinary, rule=self.terms.originating, floor=None)
        if rule:
            piu = self._piu(rule, usage.trunk_group, usage.day)
            yield _portion(usage, "500, 700 and 900 calls", ms=usage.service_code_ms, interstate=piu)

    def _toll_portions(self, usage: Usage, *, rule: TollRule, floor: Floor | None) -> Iterator[Portion]:
        """Yield the portions of ordinary toll calls.

        Undetermined time above the floor falls in the floor's jurisdiction, and the PIU divides the rest of it. The
        rule says how to divide the determined time.
        """
        piu = self._piu(rule, usage.trunk_group, usage.day)
        undetermined_ms = Fraction(usage.undetermined_ms)

        if floor and undetermined_ms:
            excess_ms = undetermined_ms * self._share_above(floor)
            origin = f"Above the {plain(floor.percent)}% floor"
            interstate_share = Fraction(1 if floor.jurisdiction == "interstate" else 0)
            above_floor = Finding(share=interstate_share, origin=origin, section=floor.citation)
            yield _portion(usage, "Undetermined calls", ms=excess_ms, interstate=above_floor)
            undetermined_ms -= excess_ms

        if rule.determined == "call_by_call":
            all_interstate = Finding(share=Fraction(1), origin="Call detail", section=rule.citation)
            none_interstate = Finding(share=Fraction(0), origin="Call detail", section=rule.citation)
            yield _portion(usage, "Interstate calls", ms=usage.interstate_ms, interstate=all_interstate)
            yield _portion(usage, "Intrastate calls", ms=usage.intrastate_ms, interstate=none_interstate)
            yield _portion(usage, "Undetermined calls", ms=undetermined_ms, interstate=piu)
        elif rule.determined == "measured_trunk_group":
            measured = self._measured_piu(
                rule, source="measured_trunk_group", trunk_group=usage.trunk_group, day=usage.day
            )
            yield _portion(usage, "Determined calls", ms=usage.determined_ms, interstate=measured or piu)
            yield _portion(usage, "Undetermined calls", ms=undetermined_ms, interstate=piu)
        else:  # "same_as_undetermined"
            yield _portion(usage, "All calls", ms=undetermined_ms + usage.determined_ms, interstate=piu)

    def _share_above(self, floor: Floor) -> Fraction:
        """Return the share of the account's undetermined terminating time that is more than the floor allows.

        The floor is a percent of all the account's terminating toll time (Onvoy 2.III.H(4)). Every trunk group bears
        the excess in this same proportion.
        """
        allowed_ms = share(floor.percent) * self._terminating_ms
        return max(1 - allowed_ms / self._undetermined_terminating_ms, Fraction(0))

    def _piu(self, rule: PiuRule, trunk_group: str, day: date) -> Finding:
        """Return the PIU from the first of the rule's sources that has one, or else the rule's default."""
        for source in rule.sources:
            if source.startswith("measured"):
                piu = self._measured_piu(rule, source=source, trunk_group=trunk_group, day=day)
            else:
                piu = self._factor_on_file(source, trunk_group=trunk_group, section=rule.citation)
            if piu:
                return piu
        return Finding(share=share(rule.default), origin=DEFAULT, section=rule.citation, is_default=True)

    def _measured_piu(self, rule: PiuRule, *, source: str, trunk_group: str, day: date) -> Finding | None:
        """Return the interstate share of the determined originating toll time, rounded to a whole percent.

        `source` says whether to measure the trunk group or its whole office. With no such time there is no measure.
        """
        measured_on = self._measuring_scopes(trunk_group, day)[source]
        interstate_ms = self._interstate_ms[source, measured_on]
        determined_ms = self._determined_ms[source, measured_on]
        if not determined_ms:
            return None
        percent = round_half_up(Fraction(100 * interstate_ms, determined_ms), places=0)
        origin = f"Measured on {measured_on}: {seconds(interstate_ms)} of {seconds(determined_ms)} originating seconds"
        return Finding(share=share(percent), origin=origin, section=rule.citation)

    def _measuring_scopes(self, trunk_group: str, day: date) -> dict[str, str]:
        """Return, for each source of a measured PIU, the code of the trunk group or office that it is measured on."""
        return {"measured_trunk_group": trunk_group, "measured_office": self.basis.routes[trunk_group].on(day).office}

    def _factor_on_file(self, kind: str, *, trunk_group: str, section: str) -> Finding | None:
        factor = self.basis.factor(kind, trunk_group)
        if factor is None:
            return None
        return Finding(share=share(factor.percent), origin=describe(factor), section=section)

    def _wireless_rule(self, usage: Usage) -> Wireless | None:
        """Return the tariff's wireless rule, if it has one and these calls terminate on a wireless trunk group."""
        route = self.basis.routes[usage.trunk_group].on(usage.day)
        if route.carries == Carries.WIRELESS and usage.direction == Direction.TERMINATING:
            return self.terms.wireless
        return None

    def _intramta(self, rule: Wireless, trunk_group: str) -> Finding:
        """Return the intraMTA share that is on file, or else the rule's default."""
        on_file = self._factor_on_file(FactorKind.INTRAMTA, trunk_group=trunk_group, section=rule.citation)
        return on_file or Finding(
            share=share(rule.default_intramta), origin=DEFAULT, section=rule.citation, is_default=True
        )

    def _local(self, usage: Usage) -> Finding | None:
        """Return the local share of calls that terminate on a mixed trunk group: the PLU on file, or else 0."""
        route = self.basis.routes[usage.trunk_group].on(usage.day)
        if route.carries != Carries.MIXED or usage.direction != Direction.TERMINATING:
            return None
        section = self.terms.terminating.citation
        on_file = self._factor_on_file(FactorKind.PLU, trunk_group=usage.trunk_group, section=section)
        return on_file or Finding(share=Fraction(0), origin=DEFAULT, section=section, is_default=True)

    def _voip(self, usage: Usage) -> Finding | None:
        """Return the VoIP share, from the customer's PVU-A and the carrier's PVU-B. A missing one counts as 0.

        There is none if both are missing, if the tariff gives no VoIP rates in this direction, or if it wants them in
        return and the customer gives none (Fusion 5.1.1).
        """
        rule = self.terms.voip
        if usage.direction not in rule.directions:
            return None
        if self.terms.voip_reciprocity and not self.basis.pvu_applies:
            return None
        pvu_a = self.basis.factor(FactorKind.PVU_A, usage.trunk_group)
        pvu_b = self.basis.factor(FactorKind.PVU_B) if rule.counts_carrier_factor else None
        if not (pvu_a or pvu_b):
            return None
        pvu = effective_pvu(customer=_share_or_zero(pvu_a), carrier=_share_or_zero(pvu_b))
        origin = "; ".join(describe(factor) for factor in (pvu_a, pvu_b) if factor)
        return Finding(share=pvu, origin=origin, section=rule.citation)


def _portion(
    usage: Usage, what: str, *, ms: int | Fraction, interstate: Finding, intramta: Finding | None = None
) -> Portion:
    return Portion(
        trunk_group=usage.trunk_group, what=what, weight=Fraction(ms), interstate=interstate, intramta=intramta
    )


def _share_or_zero(factor: FactorInForce | None) -> Fraction:
    return share(factor.percent) if factor else Fraction(0)


def describe(factor: FactorInForce) -> str:
    """Return the factor as a bill cites it, such as "PIU 40% for T1, report of 2026-01-05"."""
    scope = f" for {factor.trunk_group}" if factor.trunk_group else ""
    return f"{factor.kind.label} {plain(factor.percent)}%{scope}, {factor.source} of {factor.received}"


def seconds(ms: int | Fraction) -> Decimal:
    """Return milliseconds as seconds, to three decimals and with no trailing zeros."""
    rounded = round_half_up(Fraction(ms, _MS_A_SECOND), places=3)
    return Decimal(plain(rounded))
