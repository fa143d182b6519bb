"""Telling billing stories through the product's commands."""

import csv
import io
from collections import defaultdict
from contextlib import contextmanager
from decimal import Decimal
from importlib import resources
from itertools import count
from textwrap import dedent

import pytest
from django.core.management import CommandError, call_command
from django.db import connection, transaction
from pypdf import PdfReader

from billing.accounts.models import Account
from common.db.guards import lay_guards, lift_guards

HOME, IN_STATE, OUT_OF_STATE, TOLL_FREE = "4065550101", "4065550150", "2125550150", "8005550150"
CALL_COLUMNS = "call_id,start,seconds,direction,calling,called,trunk_group,cic,charge_number,jip,query".split(",")  # noqa: SIM905
_call_ids = count(1)


def call(start="2026-01-05 08:00:00", seconds=6000, **columns):
    """An intrastate originating call on T1 in Montana, of 100 minutes, unless told otherwise."""
    start = f"{start} 08:00:00" if len(str(start)) == len("2026-01-05") else start
    usual = {"call_id": next(_call_ids), "direction": "O", "calling": HOME, "called": IN_STATE, "trunk_group": "T1"}
    return usual | {"start": start, "seconds": seconds} | columns


def incoming(calling, start="2026-01-05", seconds=6000, **columns):
    return call(start, seconds, **{"direction": "T", "calling": calling, "called": HOME} | columns)


def as_csv(rows, columns=None):
    if isinstance(rows, str):
        return dedent(rows).strip() + "\n"
    rows = [rows] if isinstance(rows, dict) else rows
    out = io.StringIO()
    writer = csv.DictWriter(out, columns or list({column: None for row in rows for column in row}))
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue()


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def pages(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]


class Driver:
    """What can be done through commands alone. A subclass says how a command runs."""

    def __init__(self, folder):
        self.folder = folder
        self._file_numbers = count(1)

    def write(self, name, content):
        path = self.folder / f"input-{next(self._file_numbers)}" / name
        path.parent.mkdir(parents=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return str(path)

    def load(self, **files):
        """Each file is CSV text, a row as a dict, or a list of them."""
        return self.run("load", *(self.write(f"{name}.csv", as_csv(rows)) for name, rows in files.items()))

    def open_account(self, ban="A1", tariff="zayo-mt", *, territory="qwest", trunk_group=None, **columns):
        """An account with an office of its own, and a direct trunk group numbered like the account."""
        office = f"OFFICE-{ban}"
        account = {
            "account": ban,
            "customer": f"Carrier {ban}",
            "tariff": tariff,
            "bill_day": 1,
            "opened": "2026-01-01",
        }
        self.load(
            offices={"office": office, "tariff": tariff, "time_zone": "America/Denver", "territory": territory},
            accounts=account | {"interstate_tariff": "example-interstate"} | columns,
            trunk_groups={"trunk_group": f"T{ban[1:]}", "office": office, "account": ban, "routing": "direct"}
            | (trunk_group or {}),
        )

    def factor(self, kind, percent, received="2025-12-01", source="order", **columns):
        owner = {} if kind == "pvu_b" else {"account": "A1"}
        self.load(factors={"kind": kind, "percent": percent, "received": received, "source": source} | owner | columns)

    def rate(self, rate, **columns):
        """A rate for Zayo Montana's direct originating minutes in Qwest territory, unless told otherwise."""
        usual = {"tariff": "zayo-mt", "element": "access", "unit": "minute", "effective": "2013-03-12"}
        conditions = {"direction": "originating", "routing": "direct", "territory": "qwest"}
        self.load(rates=usual | conditions | {"rate": rate} | columns)

    def revise_terms(self, terms, tariff="zayo-mt", effective="2026-01-01"):
        """Load a shipped tariff with a revision, such as `terms.due_date = { days = 45, section = "2.6" }`."""
        shipped = resources.files("tariffs").joinpath(f"filings/{tariff}.toml").read_text(encoding="utf-8")
        revision = f"[[revisions]]\neffective = {effective}\n{dedent(terms)}"
        self.run("load", self.write(f"{tariff}.toml", f"{shipped}\n{revision}\n"))

    def charge(self, amount, day="2026-01-15", **columns):
        usual = {"reference": f"C{next(self._file_numbers)}", "account": "A1", "element": "special_construction"}
        self.load(charges=usual | {"date": day, "rate": amount} | columns)

    def pay(self, amount, day, reference="P1", **columns):
        """Moves today on to the last date given."""
        self.on(max(day, columns.get("returned", day)))
        self.load(payments={"account": "A1", "reference": reference, "date": day, "amount": amount} | columns)

    def dispute(self, amount, reference="X1", **columns):
        usual = {"reference": reference, "account": "A1", "bill_date": "2026-02-01", "received": "2026-02-20"}
        self.load(disputes=usual | {"amount": amount, "reason": "Wrong"} | columns)

    def import_calls(self, *calls, name=None):
        name = name or f"calls-{next(self._file_numbers)}.csv"
        return self.run("import_usage", self.write(name, as_csv(calls, CALL_COLUMNS)))

    def bill(self, today, *options):
        self.on(today)
        return self.run("bill", "--issue", *options)

    def export(self, name, **matching):
        rows = rows_of(self.run("export", name))
        return [row for row in rows if all(row[column] == value for column, value in matching.items())]

    def columns(self, name, columns, **matching):
        """The export's rows, each as the named columns joined by spaces."""
        return [" ".join(row[column] for column in columns.split()) for row in self.export(name, **matching)]

    def sums(self, amount, by, **matching):
        """A column of `export lines` added up by other columns, without the sums that cancel."""
        sums = defaultdict(Decimal)
        for row in self.export("lines", **matching):
            sums[" ".join(row[column] for column in by.split())] += Decimal(row[amount])
        return {key: f"{value.normalize():f}" for key, value in sums.items() if value}

    def counts(self):
        """Read, accepted, duplicate, held and not billable, for each file."""
        return self.columns("usage_files", "read accepted duplicate held not_billable")


class Company(Driver):
    def __init__(self, folder, monkeypatch):
        super().__init__(folder)
        self._monkeypatch = monkeypatch
        self.on("2026-01-01")

    def on(self, today):
        self._monkeypatch.setenv("MEETPOINT_TODAY", str(today))

    def run(self, *arguments):
        out, self.stderr = io.StringIO(), io.StringIO()
        call_command(*arguments, stdout=out, stderr=self.stderr)
        return out.getvalue()

    def account(self, ban="A1"):
        return Account.objects.get(ban=ban)

    def invoice(self, bill_date=None, ban="A1"):
        invoices = self.account(ban).invoices
        return invoices.get(bill_date=bill_date) if bill_date else invoices.first()


@contextmanager
def refused(*words, status=1):
    with pytest.raises(CommandError) as caught:
        yield
    assert caught.value.returncode == status
    for word in words:
        assert word in str(caught.value)


@contextmanager
def undone():
    """Each example of a property test starts from the same database."""
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def tampering():
    """What someone with the database's password could do."""
    connection.check_constraints()  # PostgreSQL alters no table that has checks pending.
    lift_guards()
    yield
    connection.check_constraints()
    lay_guards()
