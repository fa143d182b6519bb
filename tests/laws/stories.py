"""Writing a story from a seed, and telling the same facts in other ways. Nothing here touches the database."""

from collections import defaultdict
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import count
from random import Random

from tests.laws import events
from tests.laws.charges import cents
from tests.laws.events.base import LONG_AGO
from tests.laws.facts import CRC, DAY, ONVOY, OPENED, ZAYO, ZERO, Facts
from tests.laws.model import Model


@dataclass(frozen=True)
class Story:
    """`months` has the events that are entered before each bill. Each bill is run `delay` days after it can be."""

    tariff: str
    bill_day: int
    delay: int
    months: tuple

    def with_months(self, months):
        return replace(self, months=tuple(tuple(month) for month in months))

    def run_day(self, period):
        return period.end + (1 + self.delay) * DAY

    def periods(self):
        facts = Facts(self.tariff, self.bill_day)
        periods = []
        for month in self.months:
            for event in month:
                if isinstance(event, events.MoveBillDay):
                    event.note(facts)
            periods.append(facts.period_after(periods[-1] if periods else None))
        return periods

    def __str__(self):
        lines = [f"Under {self.tariff}, opened {OPENED}, with bill day {self.bill_day}:"]
        for month, period in zip(self.months, self.periods(), strict=True):
            lines += [f"    {event}" for event in month]
            lines.append(f"  Bill of {period.bill_date}, sent {self.run_day(period)}")
        return "\n".join(lines)


class Writer:
    """Draws events that suit the story so far. It learns what each bill charged from the model."""

    def __init__(self, seed):
        self.chance = Random(seed)
        tariff = self.pick([CRC, ZAYO, ZAYO, ONVOY])
        self.story = Story(tariff, self.pick([1, 1, 10, 20]), self.pick([0, 0, 2]), months=())
        self.facts = Facts(tariff, self.story.bill_day)
        self.model = Model(self.facts)
        self.numbers = defaultdict(lambda: count(1))
        self.drawn = []
        self.month = []

    def write(self):
        # A story that has only some kinds of event has more of each, and so they meet more often.
        kinds = [kind for kind in events.KINDS if self.happens(0.7)] or list(events.KINDS)
        weights = [events.KINDS[kind] for kind in kinds]
        months = []
        for number in range(self.pick([4, 4, 5, 5, 6])):
            self.month = []
            if number == 0:
                self._open()
            else:
                self._draw_a_month(self.chance.choices(kinds, weights, k=self.chance.randint(2, 6)))
            months.append(self.month)
            self.model.bill(sent=self.today)
        return self.story.with_months(months)

    def _open(self):
        self._add(events.SetRate.draw(self, "intrastate"))
        self._add(events.SetRate.draw(self, "interstate"))
        self._add(events.SetFactor.draw(self))
        if self.happens(0.6):
            self._add(events.SetTax("Excise", Decimal(10), LONG_AGO))
        for kind in (events.LoadCalls, events.StartService, events.AddCharge):
            if self.happens(0.7):
                self._add(kind.draw(self))

    def _draw_a_month(self, kinds):
        if any(rental.is_transferred for rental in self.facts.services.values()) and self.happens(0.3):
            kinds.append(events.UndoTransfer)  # Left to chance, it would seldom find one.
        for kind in sorted(kinds, key=lambda kind: kind is not events.MoveBillDay):  # It moves the month's own days.
            event = kind.draw(self)
            if event and kind is events.Transfer and self.facts.tariff == ZAYO:  # It wants the account paid up.
                self._add(events.Pay.everything(self))
            self._add(event)
            if kind is events.Claim and self.happens(0.6):
                self._add(events.Decide.draw(self))

    def _add(self, event):
        if event:
            event.note(self.facts)
            self.month.append(event)
            self.drawn.append(event)

    @property
    def period(self):
        return self.model.next_period()

    @property
    def today(self):
        return self.story.run_day(self.period)

    def happens(self, probability):
        return self.chance.random() < probability

    def pick(self, choices):
        return self.chance.choice(list(choices))

    def name(self, letter):
        return f"{letter}{next(self.numbers[letter])}"

    def day(self, first, last):
        return first + self.chance.randint(0, max((last - first).days, 0)) * DAY

    def recent_day(self):
        first = self.period.start - self.pick([0, 0, 40]) * DAY
        return self.day(max(first, OPENED), self.period.end)

    def day_of_approval(self):
        return self.day(self.model.last_bill.sent, self.period.bill_date - DAY)

    def last_day_in_use(self):
        """Return the day of the last call, start of a service or transfer, even one that has been taken back."""
        calls = [day for event in self.drawn if isinstance(event, events.LoadCalls) for day, _ in event.calls]
        transfers = [event.day for event in self.drawn if isinstance(event, events.Transfer)]
        return max([OPENED, *calls, *transfers, *(rental.start for rental in self.facts.services.values())])

    def price(self):
        return Decimal(self.pick(["150", "300", "300", "600", "99.99"]))

    def part_of(self, amount):
        return cents(amount * Decimal(self.pick(["0.2", "0.5", "0.5", "0.75"])))

    def bill(self):
        """Return one of the bills so far. The first is the likeliest, so that several things happen to one bill."""
        bills = list(self.model.bills.values())
        return self.pick([bills[0], bills[-1], *bills]) if bills else None

    def carried_on(self, bill):
        """Return what the bill charged for each subject, with corrections that it undid, and its tax."""
        carried = defaultdict(Decimal)
        taxed = ZERO
        for piece in self.model.pieces:
            if piece.bill_date == bill.date:
                carried[piece.subject] += piece.amount
                taxed += piece.amount if piece.kind != "late" else 0
            elif piece.bill_date < bill.date:
                carried[piece.subject] += max(piece.corrected_before(bill.date) - piece.corrected_by_bill[bill.date], 0)
        carried["tax"] = bill.tax_on(taxed)
        return {subject: amount for subject, amount in carried.items() if amount}

    def charged_on(self, bill):
        return sum(self.carried_on(bill).values(), ZERO)


def write(seed):
    return Writer(seed).write()


def is_needed(event, number):
    """Without its first rates and factor, an account's calls cannot be billed as the model expects."""
    return number == 0 and isinstance(event, events.SetRate | events.SetFactor)


def reordered(story, chance):
    """Return the same events in another order, and between other bills."""
    periods = story.periods()
    places = []
    last_places = defaultdict(lambda: (0, -1.0))
    latest = len(story.months) - 1
    for number, month in enumerate(story.months):
        for event in month:
            first = max(_first_month(event, story, periods), last_places[event.subject][0])
            stays = event.is_fixed or is_needed(event, number) or chance.random() < 0.5
            moved_to = max(number, first) if stays else chance.randint(first, max(first, latest))
            turn = chance.random() - is_needed(event, number)
            place = max((moved_to, turn), last_places[event.subject])
            last_places[event.subject] = place
            places.append((place, event))
    places.sort(key=lambda each: each[0])
    months = range(len(story.months))
    return story.with_months([event for (moved_to, _), event in places if moved_to == number] for number in months)


def put_right(story, facts):
    """Return the story of an account that has the final facts from the start, and each payment as it is made."""
    periods = story.periods()
    months = [[] for _ in story.months]
    last_months = defaultdict(int)
    for number, month in enumerate(story.months):
        for event in month:
            right = event.put_right(facts)
            if right and (right.is_shared or right not in months[0]):
                first = 0 if right.is_shared else max(_first_month(right, story, periods), last_months[right.subject])
                last_months[right.subject] = number if right.is_fixed else first
                months[last_months[right.subject]].append(right)
    return story.with_months(months)


def _first_month(event, story, periods):
    """Return the first month in which the event can be entered: its day has come, and its bill has been issued."""
    for number, period in enumerate(periods):
        if event.not_before <= story.run_day(period) and (event.bill_date or OPENED - DAY) < period.bill_date:
            return number
    return len(periods) - 1


def rehearsed(story):
    """Return the model of a story in which the product refuses nothing."""
    model = Model(Facts(story.tariff, story.bill_day))
    for month in story.months:
        for event in month:
            if model.allows(event):
                event.note(model.facts)
        model.bill(sent=story.run_day(model.next_period()))
    return model
