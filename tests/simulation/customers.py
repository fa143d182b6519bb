"""Four customers, each with a habit, and what the tariffs' arithmetic says they owe. Nothing here asks the product."""

from collections import Counter
from datetime import date, timedelta
from decimal import ROUND_HALF_UP, Decimal
from itertools import count, takewhile

from tests.company import call

OPENED = date(2026, 1, 1)
DAY = timedelta(1)


def cents(amount):
    return amount.quantize(Decimal("0.01"), ROUND_HALF_UP)


def months_after(day, months):
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    first, next_first = date(year, month + 1, 1), date(year + (month == 11), (month + 1) % 12 + 1, 1)
    return min(first + DAY * (day.day - 1), next_first - DAY)


class Customer:
    """Pays each bill in full ten days after its date. All its calls are originating, direct and within the state."""

    ban, tariff, area_code, bill_day = "A1", "zayo-mt", "406", 1
    filed_rate, rate_applies_to = "0.0167861", {"routing": "direct", "territory": "qwest"}
    days_notice_of_a_rate = (1, 40)

    def __init__(self, chance):
        self.chance, self.trunk_group = chance, f"T{self.ban[1:]}"
        self.rates, self.calls_on_file = {date.min: Decimal(self.filed_rate)}, {}
        self.bill_dates, self.usage_due, self.granted = [], {}, {}
        self.post, self.payments = [], {}  # What it will send us, as (day, file, row); and what we have banked.
        self._references = count(1)

    def make_call(self, day):
        numbers = {"calling": f"{self.area_code}5550101", "called": f"{self.area_code}5550150"}
        return call(day, self.chance.randint(1, 40_000), trunk_group=self.trunk_group, **numbers)

    def change_rate(self, today):
        effective = max(today + DAY * self.chance.randint(*self.days_notice_of_a_rate), OPENED)
        self.rates[effective] = rate = Decimal(self.chance.randint(20_000, 200_000)).scaleb(-7)
        row = {"tariff": self.tariff, "element": "access", "unit": "minute", "direction": "originating"}
        return row | self.rate_applies_to | {"effective": effective, "rate": rate}

    def is_billed(self, today):
        """Every period so far, from the calls and rates now on file: minutes are rounded up once for each rate."""
        self.bill_dates.append(today)
        seconds, starts = Counter(), [OPENED, *self.bill_dates]
        for each in self.calls_on_file.values():
            if (day := date.fromisoformat(each["start"][:10])) < today:
                period, rate_day = (max(d for d in days if d <= day) for days in (starts, self.rates))
                seconds[period, rate_day] += each["seconds"]
        self.usage_due = Counter()
        for (period, rate_day), total in seconds.items():
            self.usage_due[str(period)] += cents(-(-total // 60) * self.rates[rate_day])

    def gets(self, bill):
        self.pay(bill, Decimal(bill["new_charges"]), days=10)

    def pay(self, bill, amount, *, days):
        day = date.fromisoformat(bill["bill_date"]) + DAY * days
        row = {"account": self.ban, "reference": f"P{next(self._references)}", "date": day, "amount": amount}
        row["bill_date"] = bill["bill_date"]
        if amount > 0:
            self.post.append((day, "payments", row))
        return row

    def late_charges_due(self, bills):
        return 0

    def credits_due(self):
        return sum(amount for day, amount in self.granted.values() if self.bill_dates and day < self.bill_dates[-1])


class ShortPayer(Customer):
    """Pays part of a bill, the rest when it likes, and never a late charge."""

    ban, tariff, area_code, bill_day, filed_rate = "A2", "zayo-or", "503", 16, "0.004227"

    def gets(self, bill):
        part = cents(self._principal(bill) * self.chance.randint(0, 100) / 100)
        self.pay(bill, part, days=self.chance.randint(5, 35))
        self.pay(bill, self._principal(bill) - part, days=self.chance.randint(25, 100))

    def _principal(self, bill):
        return Decimal(bill["new_charges"]) - Decimal(bill["late"])

    def unpaid(self, bill, day):
        paid = (p["amount"] for p in self.payments.values() if p["bill_date"] == bill["bill_date"] and p["date"] <= day)
        return self._principal(bill) - sum(paid)

    def late_charges_due(self, bills):
        """1.5% of what is unpaid at the end of the due date, and of that day in each later month."""
        charges = 0
        for bill in bills:
            due = date.fromisoformat(bill["bill_date"]) + 30 * DAY
            marks = takewhile(self.bill_dates[-1].__gt__, (months_after(due, months) for months in count()))
            charges += sum(cents(self.unpaid(bill, mark) * Decimal("0.015")) for mark in marks)
        return charges


class Claimant(Customer):
    """Disputes most bills, withholds the amount, and pays what is denied."""

    ban, tariff, area_code, bill_day = "A3", "crc-nh", "603", 1
    filed_rate, rate_applies_to = "0.0029400", {}

    def gets(self, bill):
        usage = Decimal(bill["usage"])
        claimed = cents(usage * self.chance.choice([0, 5, 20, 50]) / 100)
        self.pay(bill, usage - claimed, days=20)
        if claimed:
            bill_date, days = date.fromisoformat(bill["bill_date"]), self.chance.randint(20, 70)
            granted = cents(claimed * self.chance.choice([0, 40, 100]) / 100)
            claim = {"reference": f"X{bill_date}", "account": self.ban, "bill_date": bill_date, "amount": claimed}
            claim |= {"received": bill_date + 12 * DAY, "reason": "Our records differ"}
            decision = claim | {"resolved": bill_date + days * DAY, "granted": granted}
            self.post += [(claim["received"], "disputes", claim), (decision["resolved"], "disputes", decision)]
            self.granted[claim["reference"]] = decision["resolved"], granted
            self.pay(bill, claimed - granted, days=days + 5)


class Bouncer(Customer):
    """Some of its payments come back. Its carrier corrects rates up to two months after the fact."""

    ban, tariff, area_code, bill_day = "A4", "fusion-md", "410", 16
    filed_rate, rate_applies_to = "0.004118", {"routing": "direct", "traffic": "toll"}
    days_notice_of_a_rate = (-60, 0)

    def gets(self, bill):
        payment = self.pay(bill, Decimal(bill["new_charges"]), days=10)
        if payment["amount"] > 0 and self.chance.random() < 0.3:
            returned = payment["date"] + 20 * DAY
            self.post.append((returned, "payments", payment | {"returned": returned}))
            self.pay(bill, payment["amount"], days=55)


HABITS = (Customer, ShortPayer, Claimant, Bouncer)
