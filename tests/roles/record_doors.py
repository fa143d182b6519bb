"""The routes that Django's admin and its libraries give each model: list, add, change, delete, history and import."""

from dataclasses import dataclass

from axes.models import AccessAttempt, AccessFailureLog, AccessLog
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import User
from django.test import Client
from django.urls import reverse

from tariffs.models import Tariff
from tests.roles.doors import NOBODY, Door, roles_by_work, upload

ADMINISTRATION = "Administration"


@dataclass(frozen=True)
class Editable:
    """`form` gives the fields that add a record, and `file` is the text of one to import."""

    edits: str
    deletes: str
    form: object
    file: str = ""


def _ours(books):
    return books.account.tariff_id


def _rate(books):
    return {"tariff": _ours(books), "element": "spare", "unit": "each", "rate": "1"}


def _times(**times):
    return {f"{name}_{part}": text for name, time in times.items() for part, text in enumerate(("2026-01-05", time))}


EDITABLE = {
    "tariffs.carrier": Editable(
        "Tariffs",
        ADMINISTRATION,
        lambda b: {"code": "new", "name": "New", "remittance_address": "PO Box 1", "approval_limit": 5},
        "carrier,name\nnew,New",
    ),
    "tariffs.rate": Editable("Tariffs", "Corrections", _rate, "tariff,element,unit,rate\nzayo-mt,spare,each,1"),
    "tariffs.tax": Editable(
        "Tariffs",
        ADMINISTRATION,
        lambda b: {"name": "Excise", "tariff": _ours(b), "percent": 3, "effective": "2026-01-01"},
        "name,tariff,percent,effective\nExcise,zayo-mt,3,2026-01-01",
    ),
    "accounts.contractrate": Editable(
        "Tariffs",
        "Corrections",
        lambda b: _rate(b) | {"account": b.account.pk},
        "tariff,element,unit,rate,account\nzayo-mt,spare,each,1,A1",
    ),
    "accounts.customer": Editable("Accounts", "Corrections", lambda b: {"name": "New"}, "customer\nNew"),
    "accounts.account": Editable(
        "Accounts",
        "Corrections",
        lambda b: (
            {"ban": "NEW", "customer": b.account.customer_id, "tariff": _ours(b), "bill_day": 1, "opened": "2026-04-01"}
            | {"interstate_tariff": b.account.interstate_tariff_id}
        ),
        "account,bill_day\nA1,2",
    ),
    "accounts.office": Editable(
        "Accounts",
        "Corrections",
        lambda b: {"clli": "NEW", "tariff": _ours(b), "time_zone": "UTC"},
        "office,tariff,time_zone\nNEW,zayo-mt,UTC",
    ),
    "accounts.trunkgroup": Editable(
        "Accounts",
        "Corrections",
        lambda b: (
            {"code": "NEW", "office": b.office.pk, "routing": "direct", "service": "end_office", "terminations": 1}
            | {"party": "third_party", "carries": "access", "billing_percent": 100}
        ),
        "trunk_group,routing\nT1,tandem",
    ),
    "accounts.factor": Editable(
        "Accounts",
        "Corrections",
        lambda b: {"kind": "piu", "percent": 40, "received": "2026-04-01", "source": "order", "account": b.account.pk},
        "kind,percent,received,account\npiu,40,2026-04-01,A1",
    ),
    "accounts.service": Editable(
        "Accounts",
        ADMINISTRATION,
        lambda b: (
            {"code": "NEW", "account": b.account.pk, "monthly": 5, "start": "2026-04-01", "kind": "switched"}
            | {"billing_percent": 100, "interstate_percent": 0}
        ),
        "service,monthly\nS1,1",
    ),
    "accounts.serviceelement": Editable(
        "Accounts",
        NOBODY,
        lambda b: {"service": b.circuit.pk, "element": "mux", "quantity": 3},
        "service,element,quantity\nC20,port,5",
    ),
    "accounts.outage": Editable(
        "Accounts",
        ADMINISTRATION,
        lambda b: (
            {"service": b.service.pk, "kind": "outage", "cause": "carrier"}
            | _times(start="01:00", end="12:00", reported="01:00")
        ),
        "service,start,end,reported\nS1,2026-01-05 01:00,2026-01-05 12:00,2026-01-05",
    ),
    "ledger.charge": Editable(
        "Accounts",
        ADMINISTRATION,
        lambda b: (
            {"reference": "NEW", "account": b.account.pk, "date": "2026-04-05"}
            | {"element": "labor", "quantity": 1, "rate": 5}
        ),
        "reference,account,date,element,rate\nNEW,A1,2026-04-05,labor,5",
    ),
    "bank.bankprofile": Editable(
        "Payments",
        NOBODY,
        lambda b: {"code": "new", "name": "New", "shape": "table", "method": "ach", "date": "Day", "amount": "Sum"},
    ),
    "usage.sourceprofile": Editable(
        "Calls",
        NOBODY,
        lambda b: (
            {"code": "new", "name": "New", "shape": "commas", "duration_unit": "seconds"}
            | {"start": 1, "seconds": 2, "calling": 3, "called": 4, "rules-TOTAL_FORMS": 0, "rules-INITIAL_FORMS": 0}
        ),
    ),
}
# Records that change only by their buttons.
READ_ONLY = [
    *("accounts.backdating", "accounts.pvuaudit", "bank.bankfile", "bank.bankitem", "common.job", "common.message"),
    *("deposits.deposit", "disputes.claim", "disputes.rerating", "disputes.verification", "ledger.adjustment"),
    *("ledger.entry", "ledger.invoice", "ledger.invoiceline", "ledger.openingbalance", "ledger.payment"),
    *("ledger.paymentbatch", "notices.collectionhold", "notices.notice", "orders.cancellation", "orders.order"),
    *("runs.billrun", "runs.heldbill", "runs.undercharge", "usage.areacode", "usage.estimate", "usage.heldcalls"),
    *("usage.usagefile", "api.apitoken", "runs.ruledifference", "accounts.meetpointletter"),
    *("disputes.acceptance", "disputes.inquiry", "orders.transfer", "tariffs.termsoffer"),
]
# And those of them that can be imported: whose work that is, and a file.
EVENT_FILES = {
    "ledger.payment": ("Payments", "account,reference,date,amount\nA1,NEW,2026-04-09,5"),
    "deposits.deposit": ("Payments", "reference,account,kind,amount,received\nNEW,A1,deposit,5,2026-04-09"),
    "ledger.openingbalance": ("Corrections", "account,invoice,amount\nA4,OLD-1,6"),
    "notices.notice": ("Casework", "account,cause,sent\nA1,violation,2026-04-10"),
    "disputes.claim": (
        "Casework",
        "reference,account,bill_date,received,amount,reason\nN,A1,2026-04-01,2026-04-09,5,No",
    ),
}
LOCKOUTS = {"axes.accessattempt": AccessAttempt, "axes.accesslog": AccessLog, "axes.accessfailurelog": AccessFailureLog}


def _url(label, view, *rows):
    return reverse(f"admin:{label.replace('.', '_')}_{view}", args=rows)


def _first(label):
    def find(books):
        _fill_in(label, books)
        rows = apps.get_model(label).objects
        return (rows.issued() if label == "ledger.invoice" else rows).order_by("pk").first()

    return find


def _fill_in(label, books):
    """Make a row for the few lists that the books leave empty."""
    model = apps.get_model(label)
    if label == "accounts.backdating":
        model.objects.create(subject="account A1", since="2026-01-01", reason="Check")
    elif label == "runs.undercharge":
        model.objects.create(invoice=books.invoice, account=books.account, period_start="2026-01-01", amount=1)
    elif label in LOCKOUTS:
        model.objects.create(username="somebody", **({"failures_since_start": 5} if model is AccessAttempt else {}))


def _spare(label):
    """Add a record through its form, which proves those fields valid. Nothing uses it, so it can be deleted."""

    def make(books):
        client = Client()
        client.force_login(User.objects.get(is_superuser=True))
        added = client.post(_url(label, "add"), EDITABLE[label].form(books))
        assert added.status_code == 302, added.context["errors"]
        return apps.get_model(label).objects.latest("pk")

    return make


def _standard(label, row, *, reads="Reading", adds=NOBODY, edits=NOBODY, deletes=NOBODY, form=None, in_bulk=NOBODY):
    def at(view):
        return lambda books: _url(label, view, row(books).pk)

    def bulk_deletion(books):
        chosen = list(apps.get_model(label).objects.order_by("-pk").values_list("pk", flat=True)[:1])
        return {"action": "delete_selected", "_selected_action": chosen, "post": "yes"}

    name = f"admin:{label.replace('.', '_')}"
    return {
        f"{name}_changelist": Door(lambda b: row(b) and _url(label, "changelist"), reads, in_bulk, bulk_deletion),
        f"{name}_add": Door(lambda b: _url(label, "add"), adds, adds, form),
        f"{name}_change": Door(at("change"), reads, edits, form),
        f"{name}_delete": Door(at("delete"), deletes, deletes, {"post": "yes"}),
        f"{name}_history": Door(at("history"), reads, NOBODY, form),
        f"/admin/{label.replace('.', '/')}/<path:object_id>/": Door(
            lambda b: at("change")(b).removesuffix("change/"), body=form
        ),
    }


def _earlier_version(label, row, form):
    def address(books):
        record = row(books)
        return _url(label, "simple_history", record.pk, record.history.earliest().pk)

    return {f"admin:{label.replace('.', '_')}_simple_history": Door(address, "Reading", NOBODY, form)}


def _files(label, work, text):
    def previewed(books):
        """The preview is signed for whoever asked for it. A role that cannot ask borrows a superuser's."""
        role = books.role if books.role in roles_by_work()[work] else "Superuser"
        preview = Client().post(_url(label, "import"), chosen(books), headers=books.credentials[role])
        return preview.context["confirm_form"].initial | {"resource": ""}

    def chosen(books):
        return {"import_file": upload("new.csv", f"{text}\n"), "format": 0}

    name = f"admin:{label.replace('.', '_')}"
    return {
        f"{name}_template": Door(lambda b: _url(label, "template"), "Reading"),
        f"{name}_export": Door(lambda b: _url(label, "export"), "Reading", body={"format": 0}),
        f"{name}_import": Door(lambda b: _url(label, "import"), work, body=chosen),
        f"{name}_process_import": Door(lambda b: _url(label, "process_import"), NOBODY, work, previewed),
    }


def _tariffs():
    def spare(books):
        return Tariff.objects.create(code="spare", name="Spare")

    form = {"name": "Renamed"}
    standard = _standard("tariffs.tariff", spare, edits="Tariffs", deletes=ADMINISTRATION, form=form)
    return standard | _earlier_version("tariffs.tariff", spare, form)


def _people():
    everything = dict.fromkeys(("reads", "adds", "edits", "deletes", "in_bulk"), ADMINISTRATION)
    password = {"password1": "a long new one", "password2": "a long new one", "usable_password": "true"}
    user = password | {"username": "new", "is_superuser": "on", "date_joined_0": "2026-01-01", "date_joined_1": "01:00"}
    doors = _standard("auth.user", lambda b: b.user, form=user, **everything)
    doors["admin:auth_user_password_change"] = Door(
        lambda b: _url("auth.user", "password_change", b.user.pk), ADMINISTRATION, ADMINISTRATION, password
    )
    doors |= _standard("auth.group", lambda b: b.group, form={"name": "New"}, **everything)
    for label in LOCKOUTS:
        doors |= _standard(label, _first(label), **everything | {"adds": NOBODY})
    return doors


def record_doors():
    admin.autodiscover()
    doors = _tariffs() | _people()
    for label, kind in EDITABLE.items():
        rights = {"adds": kind.edits, "edits": kind.edits, "deletes": kind.deletes}
        doors |= _standard(label, _spare(label), form=kind.form, **rights)
        doors |= _earlier_version(label, _spare(label), kind.form)
        doors |= _files(label, kind.edits, kind.file) if kind.file else {}
    for label in READ_ONLY:
        doors |= _standard(label, _first(label), reads=ADMINISTRATION if label == "api.apitoken" else "Reading")
    for label, (work, text) in EVENT_FILES.items():
        doors |= _files(label, work, text)
    return doors
