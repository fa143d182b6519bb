"""Services: their prices, their ends, and their transfer to another customer."""

from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from billing.accounts.dated_changes import remove_change, save_record
from billing.accounts.models import Service
from billing.orders import transfers
from billing.orders.models import Transfer as StoredTransfer
from tests.laws.events.base import Event
from tests.laws.facts import DAY, ONVOY, OPENED, ZAYO, Rental


@dataclass(frozen=True)
class StartService(Event):
    """A clerk who knows the final facts enters them all with it."""

    name: str
    rental: Rental

    @classmethod
    def draw(cls, writer):
        start = writer.pick([OPENED, writer.day(OPENED, writer.period.end)])
        return start <= writer.facts.closed and cls(writer.name("S"), Rental(writer.price(), start))

    def __str__(self):
        end = f" through {self.rental.end}" if self.rental.end < date.max else ""
        first = f"Service {self.name} is ${self.rental.monthly} a month from {self.rental.start}{end}"
        return ". ".join([first, *map(str, self._later_events())])

    def _later_events(self):
        for day, price in self.rental.new_prices:
            yield ChangePrice(self.name, day, price)
        if self.rental.is_transferred:
            yield Transfer(self.name, self.rental.transferred)

    def note(self, facts):
        facts.services[self.name] = self.rental

    def enter(self, clerk):
        end = self.rental.end if self.rental.end < date.max else None
        key = {"account": clerk.account, "code": clerk.code(self.name)}
        clerk.store(Service, key, monthly=self.rental.monthly, start=self.rental.start, end=end)
        for event in self._later_events():
            event.enter(clerk)

    def put_right(self, facts):
        return replace(self, rental=facts.services[self.name])


class ServiceEvent(Event):
    """Something that happens to a service while it is still the account's own."""

    @classmethod
    def draw(cls, writer):
        own = [name for name, rental in writer.facts.services.items() if not rental.is_transferred]
        if not own:
            return None
        name = writer.pick(own)
        return cls.draw_for(writer, name, writer.facts.services[name])

    def fits(self, facts):
        return self.name in facts.services and not facts.services[self.name].is_transferred

    def note(self, facts):
        facts.services[self.name] = self.changed(facts.services[self.name])

    def stored(self, clerk):
        return Service.objects.get(code=clerk.code(self.name))

    def put_right(self, facts):
        return None


@dataclass(frozen=True)
class CorrectPrice(ServiceEvent):
    """It corrects the latest price, and does so for a transferee too."""

    name: str
    monthly: Decimal

    @classmethod
    def draw(cls, writer):
        return writer.facts.services and cls(writer.pick(writer.facts.services), writer.price())

    def __str__(self):
        return f"Correct the latest price of {self.name} to ${self.monthly}"

    def fits(self, facts):
        return self.name in facts.services

    def changed(self, rental):
        if rental.new_prices:
            return rental.with_price(rental.new_prices[-1][0], self.monthly)
        return replace(rental, monthly=self.monthly)

    def enter(self, clerk):
        service = self.stored(clerk)
        successors = [each.successor for each in service.transfers.exclude(successor=None)]
        for each in (service, *successors):
            save_record(each, {"monthly": self.monthly}, today=clerk.today, by=None)


@dataclass(frozen=True)
class ChangePrice(ServiceEvent):
    """A rise or a cut from a day, which may be billed already. With no price, it removes that day's change."""

    name: str
    day: date
    monthly: Decimal | None

    @classmethod
    def draw_for(cls, writer, name, rental):
        if rental.new_prices and writer.happens(0.3):
            return cls(name, writer.pick(rental.new_prices)[0], writer.pick([None, writer.price()]))
        first_day = writer.pick([rental.start, max(rental.start, writer.period.start)])
        return cls(name, writer.day(first_day, writer.period.end + 20 * DAY), writer.price())

    def __str__(self):
        if self.monthly is None:
            return f"Remove the price of {self.name} from {self.day}"
        return f"{self.name} is ${self.monthly} a month from {self.day}"

    def fits(self, facts):
        if not super().fits(facts):
            return False
        return self.monthly is not None or self.day in dict(facts.services[self.name].new_prices)

    def changed(self, rental):
        return rental.with_price(self.day, self.monthly)

    def enter(self, clerk):
        when = {"effective": self.day, "today": clerk.today, "by": None}
        if self.monthly is None:
            remove_change(self.stored(clerk), **when)
        else:
            save_record(self.stored(clerk), {"monthly": self.monthly}, **when)


@dataclass(frozen=True)
class EndService(ServiceEvent):
    name: str
    end: date | None

    @classmethod
    def draw_for(cls, writer, name, rental):
        if rental.end < date.max and writer.happens(0.3):
            return cls(name, None)
        first_day = writer.pick([rental.start, max(rental.start, writer.period.start)])
        return cls(name, writer.day(first_day, writer.period.end + 20 * DAY))

    def __str__(self):
        return f"End {self.name} on {self.end}" if self.end else f"Take back the end of {self.name}"

    def changed(self, rental):
        return replace(rental, end=self.end or date.max)

    def enter(self, clerk):
        clerk.store(Service, {"code": clerk.code(self.name)}, end=self.end)


@dataclass(frozen=True)
class Transfer(ServiceEvent):
    """It was asked for long ago, so its day may be billed already."""

    name: str
    day: date

    @classmethod
    def draw_for(cls, writer, name, rental):
        first_day = writer.pick([rental.start + DAY, max(rental.start + DAY, writer.period.start)])
        transfer = cls(name, writer.day(first_day, writer.period.end + 20 * DAY))
        return transfer.fits(writer.facts) and transfer

    def __str__(self):
        return f"Transfer {self.name} on {self.day}"

    def fits(self, facts):
        return super().fits(facts) and self.day <= min(facts.services[self.name].end, facts.closed)

    def may_be_refused(self, facts):
        return facts.tariff == ZAYO  # It wants the account paid up.

    def changed(self, rental):
        return replace(rental, transferred=self.day)

    def enter(self, clerk):
        asked = {"received": OPENED, "day": self.day, "assumes_debt": clerk.account.tariff.code == ONVOY}
        transfer = StoredTransfer(service=self.stored(clerk), to_account=clerk.transferee, **asked)
        transfers.request(transfer, today=clerk.today, by=None)
        transfers.consent(transfer, today=clerk.today, by=None)


@dataclass(frozen=True)
class UndoTransfer(ServiceEvent):
    name: str

    @classmethod
    def draw(cls, writer):
        transferred = [name for name, rental in writer.facts.services.items() if rental.is_transferred]
        return transferred and cls(writer.pick(transferred))

    def __str__(self):
        return f"Undo the transfer of {self.name}"

    def fits(self, facts):
        return self.name in facts.services and facts.services[self.name].is_transferred

    def changed(self, rental):
        return replace(rental, transferred=date.max)

    def enter(self, clerk):
        transfer = self.stored(clerk).transfers.get(status=StoredTransfer.Status.COMPLETED)
        transfers.undo(transfer, reason="The wrong circuit", today=clerk.today, by=None)
