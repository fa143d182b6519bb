"""A billing office that works on the 1st and the 16th, and is sometimes killed at it."""

from collections import Counter
from random import Random

from common import clock
from tests.company import CALL_COLUMNS, as_csv
from tests.faults.books import Here
from tests.simulation.customers import DAY, HABITS, OPENED

CALLS_A_FILE = 12
STEPS_IN_A_DAY = 60  # Or thereabouts. A crash planned for a later step does not happen.


def do_the_days_work(folder, records, call_files):
    """In a process of its own. It starts from the top again after a crash, as a person would."""
    folder.mkdir()
    here = Here(folder)
    for name, rows in records:
        here.load(**{name: rows})
    if call_files:
        here.run("import_usage", *(here.write(name, as_csv(calls, CALL_COLUMNS)) for name, calls in call_files))
    here.run("bill", "--issue")
    here.run("deadlines")
    for notice in here.export("notices", status="draft"):
        here.load(notices={"account": notice["account"], "cause": notice["cause"], "sent": clock.today()})
    return here.export("invoices")


class Office:
    def __init__(self, site, seed):
        self.site, self.chance, self.today = site, Random(seed), OPENED
        self.customers = [habit(self.chance) for habit in HABITS]
        self.files_on_their_way, self.happened = [], Counter()
        site.call(_open_accounts, site.folder, self.customers)

    def work_a_month(self):
        for _ in range(2):
            last_worked, self.today = self.today, _next_working_day(self.today)
            self.site.on(self.today)
            self._switches_write_files(last_worked)
            invoices = self._work(self._post(), self._files_that_arrive())
            for customer in self.customers:
                if customer.bill_day == self.today.day:
                    customer.is_billed(self.today)
                    [bill] = [i for i in invoices if (i["account"], i["bill_date"]) == (customer.ban, str(self.today))]
                    customer.gets(bill)

    def _switches_write_files(self, since):
        for customer in self.customers:
            days = (since + DAY * self.chance.randrange((self.today - since).days) for _ in range(CALLS_A_FILE))
            name, calls = f"{customer.ban}-{since}", [customer.make_call(day) for day in days]
            delay = self.chance.randint(1, 90) if self._happens("late files", 0.25) else 0
            self.files_on_their_way.append((self.today + DAY * delay, customer, f"{name}.csv", calls))
            if self._happens("files sent again", 0.15):
                self.files_on_their_way.append((self.today + DAY * 10, customer, f"{name}-again.csv", calls[::2]))

    def _files_that_arrive(self):
        for _, customer, name, calls in _take_due(self.files_on_their_way, self.today):
            customer.calls_on_file |= {each["call_id"]: each for each in calls}
            yield name, calls

    def _post(self):
        """Each record as it stands by today, so that loading it a second time changes nothing."""
        for customer in self.customers:
            if self._happens("rate changes", 0.15):
                yield "rates", customer.change_rate(self.today)
            arrived = sorted(_take_due(customer.post, self.today), key=lambda item: item[0])
            for (name, reference), row in {(name, row["reference"]): row for _, name, row in arrived}.items():
                self.happened[name] += 1
                if name == "payments":
                    customer.payments[reference] = row
                yield name, row

    def _work(self, records, call_files):
        work, folder = (list(records), list(call_files)), self.site.folder
        if self.chance.random() < 0.5:
            crash_at = self.chance.randint(1, STEPS_IN_A_DAY)
            process = self.site.fork(do_the_days_work, folder / f"{self.today}-crash", *work, pause_at=crash_at)
            self.happened["crashes"] += process.pauses()
            process.kill()
            self.site.pass_time(minutes=10)
        return self.site.call(do_the_days_work, folder / str(self.today), *work)

    def _happens(self, what, probability):
        happens = self.chance.random() < probability
        self.happened[what] += happens
        return happens


def _open_accounts(folder, customers):
    here = Here(folder)
    for each in customers:
        territory = each.rate_applies_to.get("territory", "")
        here.open_account(each.ban, each.tariff, territory=territory, bill_day=each.bill_day, email="ap@example.com")


def _next_working_day(day):
    return day.replace(day=16) if day.day == 1 else (day + 16 * DAY).replace(day=1)


def _take_due(items, today):
    due = [item for item in items if item[0] <= today]
    items[:] = [item for item in items if item[0] > today]
    return due
