"""Handing an account's circuits to rating, and saying what a service costs a month."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache, cached_property, partial

from billing.accounts.cycles import Cycle
from billing.accounts.models import Account, Office, Service
from billing.accounts.prices import prices_of
from billing.accounts.routes import airline_miles
from billing.rating.circuit_lines import Circuit, Makeup, check_is_priced
from billing.rating.circuits import Element, Site, whole_month
from billing.rating.monthly_charges import Rental
from billing.rating.usage_lines import MissingRates
from billing.runs.billed_sites import SiteKey, billed_sites
from billing.runs.facility_pius import FacilityPius, Piu
from billing.runs.facts import RatingFacts
from billing.runs.next_bill import last_issued, next_cycle
from common.calendars import DAY
from common.money import total
from tariffs.rates import Price
from tariffs.vocabulary import MONTHLY_UNITS


def monthly_charge(service: Service, day: date) -> Decimal:
    """Return what a whole month of the service costs as it stands on a day, or raise MissingRates."""
    typed = service.monthly_on(day)
    return Circuits.of(service.account).monthly_charge(service, day) if typed is None else typed


def quantities_on(service: Service, day: date) -> dict[str, Decimal]:
    """Return the quantity of each element that the service has on a day, by name."""
    quantities = {}
    for element in service.elements.all():
        span = element.timeline.span_on(day)
        if span.first_day <= day and span.values["quantity"]:
            quantities[element.element] = span.values["quantity"]
    return quantities


class Circuits:
    """What prices one account's circuits. Nothing is read until a circuit needs it.

    A period takes the PIU and the interstate tariff of the bill that it belongs on, whichever bill first carried it.
    So the order in which facts are entered makes no difference.
    """

    def __init__(self, pius: FacilityPius, cycles: Sequence[Cycle]) -> None:
        """`cycles` are all the account's billed ones, and then the next."""
        self.pius = pius
        self.facts = pius.facts
        self.account = pius.account
        self.cycles = cycles
        self._prices_of = cache(self._prices_in_force)

    @classmethod
    def of(cls, account: Account) -> "Circuits":
        """Return the account's circuits as its next bill would price them."""
        billed = [Cycle(*row) for row in account.billed_periods.values_list("start", "end", "bill_date")]
        return cls(FacilityPius(RatingFacts(account)), [*billed, next_cycle(account, last_issued(account))])

    @cached_property
    def prices(self) -> list[Price]:
        """Every monthly rate of the account's tariffs and its contract."""
        return prices_of(self.account, MONTHLY_UNITS)

    @cached_property
    def _billed_sites(self) -> dict[SiteKey, Site]:
        return billed_sites(self.account)

    def circuit(self, service: Service, rental: Rental) -> Circuit:
        timelines = [service.timeline, *(element.timeline for element in service.elements.all())]
        names = {element.element for element in service.elements.all()}
        days = {entry.effective for timeline in timelines for entry in timeline.entries}
        days |= {price.effective for price in self.prices if price.element in names}
        makeup_on = cache(partial(self.makeup, service))
        return Circuit(rental=rental, circuit_id=service.circuit_id, makeup_on=makeup_on, change_days=sorted(days))

    def monthly_charge(self, service: Service, day: date) -> Decimal:
        """Return what a whole month of the service costs as it stands on a day, or on its first if that is later."""
        day = max(day, service.start)
        typed = service.monthly_on(day)
        if typed is not None:
            return typed
        return total(map(whole_month, self.makeup(service, day).elements.values()))

    def makeup(self, service: Service, day: date, quantities: Mapping[str, Decimal] | None = None) -> Makeup:
        """Return the service's elements on a day, or raise MissingRates if it cannot be priced.

        `quantities` stands in for the elements of a service that is not stored yet.
        """
        values = service.timeline.span_on(day).values
        if values["monthly"] is not None:
            return Makeup(elements={})
        quantities = quantities or quantities_on(service, day)
        if not quantities:
            raise MissingRates(f"Service {service} has neither a monthly price nor any element on {day}.")
        period_start, cycle = self._period_and_bill(service, day)
        piu = self.pius.on_bill(cycle, service, day=day)
        site = site_between(values["office"], values["far_office"])
        site = self._billed_sites.get((service.code, period_start, site.office, site.far_office), site)
        tariffs = (self.account.tariff.code, self.facts.interstate_tariff_of(cycle.start))
        elements = {
            name: Element(
                name=name,
                quantity=quantity,
                site=site,
                billing_percent=values["billing_percent"],
                term_months=values["term_months"] or 0,
                piu=piu.percent,
                is_special=values["kind"] == Service.Kind.SPECIAL,
                tariff=tariffs[0],
                interstate_tariff=tariffs[1],
                prices=self._prices_of(name, tariffs, day),
            )
            for name, quantity in quantities.items()
        }
        makeup = Makeup(elements=elements, piu_origin=piu.origin)
        check_is_priced(makeup, code=service.code, day=day)
        return makeup

    def piu(self, service: Service, day: date) -> Piu:
        """Return the PIU that divides the service on a day."""
        _, cycle = self._period_and_bill(service, day)
        return self.pius.on_bill(cycle, service, day=day)

    def _period_and_bill(self, service: Service, day: date) -> tuple[date, Cycle]:
        """Return the start of the day's period, and the cycle whose bill charges the service for that period.

        That is the cycle before, since services are billed ahead, or else the first one billed after the service began.
        """
        over = [cycle for cycle in self.cycles if cycle.end < day]
        period_start = over[-1].end + DAY if over else self.cycles[0].start
        candidates = self.cycles[max(len(over) - 1, 0) :]
        return period_start, next((cycle for cycle in candidates if cycle.bill_date >= service.start), candidates[-1])

    def _prices_in_force(self, element: str, tariffs: tuple[str, str], day: date) -> tuple[Price, ...]:
        """Return the element's rates in these tariffs on a day, without those that a later one has replaced."""
        latest = {}
        for price in sorted(self.prices, key=lambda price: price.effective):
            if price.element == element and price.tariff in tariffs and price.effective <= day:
                latest[price.tariff, price.is_contract, price.conditions] = price
        return tuple(latest.values())


def site_between(office: Office | None, far_office: Office | None) -> Site:
    """Return the site of a circuit between two offices as they now stand."""
    if office is None:
        return Site()
    if not (far_office and office.point and far_office.point):
        return Site(office=office.clli, territory=office.territory)
    miles = airline_miles(office.point, far_office.point)
    return Site(office=office.clli, far_office=far_office.clli, territory=office.territory, miles=miles)
