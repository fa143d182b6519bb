"""Every button in the admin, and the pages that belong to no model."""

from importlib.resources import files

from django.apps import apps
from django.urls import reverse

from disputes import altered_signaling
from tests.billing.bank.statements import statement
from tests.billing.usage.switches import asterisk
from tests.company import CALL_COLUMNS, as_csv, call
from tests.roles.doors import ANYONE, NOBODY, STAFF, Door, upload

DAY = {"day": "2026-04-10"}
REASON = {"reason": "Because"}
SINCE = {"since": "2026-01-01"} | REASON
CHANGE = {"effective": "2026-06-01"}
NEW_TARIFF = files("tariffs").joinpath("filings/example-interstate.toml").read_text().replace("example-", "")
AREA_CODES = "npa_id,use,location,country,in_service,service\n406,G,ID,US,Y,\n"
CLAIM = {"amount": 9, "withheld": 0, "category": "rate", "reason": "Wrong"}
THEIR_CALLS = {"time_zone": "UTC", "start_seconds": 60, "length_seconds": 2}
FIRST = "the model's first record"


def _a_call_file(books):
    return {"file": upload("new.csv", as_csv([call()], CALL_COLUMNS))}


def _a_statement(books):
    return {"file": upload("new.bai2", statement("16,165,123,Z,NEW,,/"))}


def _for(ban, fields):
    return lambda books: {"account": books.company.account(ban).pk} | fields


# By model and button: whose work it is, the record's name in the books (None for a list's button), and the answers.
STEPS = {
    "accounts.account": {
        "refund": ("Credits", "onvoy_account", {"reference": "R", "amount": 1, "method": "ach", "note": "Paid twice"}),
        "close": ("Accounts", "account", {"last_day": "2026-02-01"}),
        "rate_again": ("Corrections", "account", SINCE),
        "remove_a_change": ("Accounts", "changed_account", CHANGE),
    },
    "accounts.office": {"backdate": ("Corrections", "office", SINCE)},
    "accounts.trunkgroup": {
        "backdate": ("Corrections", "trunk_group", SINCE),
        "remove_a_change": ("Accounts", "changed_trunk_group", CHANGE),
    },
    "accounts.service": {"remove_a_change": ("Accounts", "changed_service", CHANGE)},
    "accounts.serviceelement": {"remove_a_change": ("Accounts", "changed_element", CHANGE)},
    "accounts.meetpointletter": {"mark_sent": ("Accounts", FIRST, DAY)},
    "accounts.pvuaudit": {
        "open": ("Decisions", None, _for("A9", {})),
        "close": ("Decisions", "open_audit", {"percent": 10}),
        "correct": ("Decisions", "closed_audit", {"percent": 10}),
    },
    "api.apitoken": {
        "make": ("Administration", None, lambda b: {"user": b.user.pk, "name": "New"}),
        "end": ("Administration", "user_token", {}),
    },
    "bank.bankfile": {"upload": ("Payments", None, _a_statement)},
    "bank.bankitem": {
        "upload": ("Payments", None, _a_statement),
        "confirm_firm": ("Payments", None, lambda b: {"items": b.credit.pk}),
        "match_again": ("Payments", None, {}),
        "confirm": ("Payments", "credit", {"paying__1": "A1", "amount__1": 5}),
        "confirm_return": ("Payments", "bank_return", lambda b: {"payment": b.payment.pk}),
        "already_entered": ("Payments", "known_credit", lambda b: {"payment": b.payment.pk}),
        "take_back": ("Payments", "take_back", {}),
        "split_again": ("Payments", "credit_to_split", {}),
        "keep_split": ("Payments", "credit_to_split", {}),
        "same_money": ("Payments", "credit", lambda b: {"other": b.lookalike.pk}),
        "separate": ("Payments", "repeat", {}),
        "dismiss": ("Payments", "credit", REASON),
        "reopen": ("Payments", "dismissed", {}),
    },
    "bank.bankprofile": {"copy": ("Payments", FIRST, {"code": "copy", "name": "Copy"})},
    "common.message": {
        "confirm": ("Bills", "message_in_outbox", DAY),
        "retry": ("Bills", "failed_message", {}),
        "cancel": ("Bills", "failed_message", {}),
    },
    "runs.heldbill": {"catch_up": ("Corrections", "overdue_bill", {})},
    "runs.ruledifference": {"approve": ("Credits", FIRST, {}), "decline": ("Credits", FIRST, {})},
    "deposits.deposit": {
        "enter": (
            "Payments",
            None,
            _for("A1", {"reference": "NEW", "kind": "deposit", "amount": 5, "annual_rate": 0, "allowance": 0}),
        ),
        "receive": ("Payments", "deposit_request", DAY),
        "cancel": ("Payments", "deposit_request", {}),
        "apply": ("Credits", "deposit", {"amount": 5}),
        "release": ("Credits", "deposit", {}),
        "refund": ("Credits", "deposit", {"note": "Check 1"}),
        "attempted": ("Credits", "deposit", DAY),
    },
    "disputes.claim": {
        "enter": ("Casework", None, CLAIM | {"reference": "NEW", "invoice": "ZAYO-000001", "received": "2026-02-20"}),
        "amend": ("Casework", "claim", CLAIM),
        "add_note": ("Casework", "claim", {"text": "Called them"}),
        "ask": ("Casework", "claim", {"question": "Which calls?"}),
        "analyse": ("Casework", "claim", {"piu": 80, "piu_scope": "all"}),
        "compare": ("Casework", "claim", lambda b: THEIR_CALLS | _a_call_file(b)),
        "recommend": ("Casework", "claim", {"amount": 1, "reasons": "A little"}),
        "withdraw": ("Casework", "claim", REASON),
        "review": ("Casework", "denied_claim", DAY),
        "decide": ("Decisions", "claim", {"granted": 5, "reasons": "Half"}),
        "admit": ("Decisions", "late_claim", REASON),
    },
    "disputes.acceptance": {
        "record": ("Casework", None, lambda b: DAY | {"adjustment": b.approved_credit.pk, "proof": "Email"}),
        "withdraw": ("Decisions", FIRST, REASON),
    },
    "disputes.inquiry": {
        "enter": ("Casework", None, _for("A1", {"kind": "pvu_b", "received": "2026-04-09"})),
        "answered_on": ("Casework", FIRST, DAY | {"answer": "Sent"}),
    },
    "disputes.rerating": {
        "end": ("Decisions", "ongoing_rerating", {"last_day": "2026-04-10"}),
        "propose": ("Casework", None, _for("A6", SINCE)),
        "approve": (
            "Decisions",
            FIRST,
            lambda b: {"amount": altered_signaling.billable(altered_signaling.preview(b.rerating))},
        ),
        "withdraw": ("Decisions", FIRST, {}),
    },
    "disputes.verification": {
        "ask": ("Casework", None, _for("A1", {"subject": "piu"})),
        "reply": ("Casework", FIRST, {"finding": "Agreed"}),
    },
    "ledger.adjustment": {
        "propose": ("Payments", None, _for("A1", {"token": "new", "kind": "credit", "amount": 5} | REASON)),
        "approve": ("Credits", FIRST, {}),
        "reject": ("Credits", FIRST, REASON),
    },
    "ledger.invoice": {
        "review": ("Bills", None, lambda b: {"drafts": f'{{"{b.draft.pk}": "{b.draft.content_digest}"}}'}),
        "print_and_mail": ("Bills", None, lambda b: DAY | {"invoices": [b.onvoy_invoice.pk]}),
        "issue": ("Bills", "draft", lambda b: {"digest": b.draft.content_digest}),
        "remake": ("Bills", "draft", {}),
        "email": ("Bills", "invoice", {"token": "new"}),
        "extend": ("Credits", "onvoy_invoice", {"received": "2026-03-01", "proof": "Postmark"}),
    },
    "ledger.invoiceline": {"waive": ("Credits", "late_line", REASON)},
    "ledger.openingbalance": {"withdraw": ("Corrections", FIRST, {})},
    "ledger.payment": {
        "enter": (
            "Payments",
            None,
            {"paying": "A1", "reference": "NEW", "amount": 5, "date": "2026-04-09", "method": "ach"},
        ),
        "enter_batch": (
            "Payments",
            None,
            {"reference": "NEW", "date": "2026-04-09", "method": "ach", "control_total": 5}
            | {"reference__1": "NEW", "paying__1": "A1", "amount__1": 5},
        ),
        "reallocate": ("Payments", "payment", lambda b: REASON | {f"bill_{b.invoice.pk}": 5}),
        "returned": ("Payments", "payment", REASON | {"returned": "2026-04-09"}),
        "move": ("Payments", "payment", _for("A2", REASON)),
        "void": ("Payments", "payment", REASON),
    },
    "notices.collectionhold": {
        "place": ("Decisions", None, _for("A1", REASON | {"until": "2026-06-01"})),
        "lift": ("Decisions", FIRST, {}),
    },
    "notices.notice": {
        "draft": ("Casework", None, _for("A1", {"cause": "violation"})),
        "remind": ("Casework", "draft_notice", {}),
        "email": ("Casework", "draft_notice", {}),
        "mailed": ("Casework", "draft_notice", {"sent": "2026-04-10"}),
        "delivered": ("Casework", "sent_notice", DAY),
        "act": ("Decisions", "sent_notice", REASON | {"kind": "suspend"}),
        "restore": ("Decisions", "enforced_notice", REASON | {"reinstallation": 0}),
        "end": ("Decisions", "sent_notice", REASON | {"status": "withdrawn"}),
    },
    "orders.cancellation": {
        "quote": (
            "Casework",
            None,
            lambda b: {"service": b.service.pk, "received": "2026-04-09", "one_time": 0, "third_party": 0},
        ),
        "accept": ("Casework", FIRST, {}),
        "work_out": (
            "Casework",
            None,
            lambda b: {"service": b.closed_service.pk, "received": "2026-04-09", "one_time": 0, "third_party": 0},
        ),
        "charge_it": ("Decisions", "closing_quote", {}),
        "waive": ("Decisions", "closing_quote", REASON),
    },
    "orders.transfer": {
        "enter": (
            "Casework",
            None,
            lambda b: (
                {"service": b.service.pk, "to_account": b.company.account("A3").pk}
                | {"received": "2026-04-10", "day": "2026-05-01", "ds1s": 0}
            ),
        ),
        "consent": ("Decisions", "transfer", {"installation": 0}),
        "decline": ("Decisions", "transfer", REASON),
        "undo": ("Decisions", "completed_transfer", REASON),
    },
    "orders.order": {
        "enter": (
            "Casework",
            None,
            _for("A2", {"reference": "NEW", "description": "DS1", "monthly": 5, "ds1s": 0, "applied": "2026-04-10"}),
        ),
        "confirm": ("Casework", FIRST, {}),
        "change_date": ("Casework", FIRST, {"to": "2026-05-05"}),
        "change_design": ("Casework", FIRST, {"change": "B8ZS"}),
        "complete": ("Casework", FIRST, DAY),
        "cancel": ("Casework", FIRST, REASON | {"costs": 0}),
        "written": ("Casework", "cancelled_order", DAY),
        "estimate": ("Casework", FIRST, REASON | {"amount": 7}),
        "agreed": ("Casework", FIRST, {}),
        "declined": ("Casework", FIRST, {}),
        "charge_engineering": ("Casework", "engineered_order", {"cost": 5}),
    },
    "runs.billrun": {"start": ("Bills", None, {"issue": "on"})},
    "tariffs.tariff": {"load_file": ("Tariffs", None, lambda b: {"file": upload("new.toml", NEW_TARIFF)})},
    "tariffs.termsoffer": {
        "accept": ("Tariffs", FIRST, {"effective": "2026-06-01"}),
        "decline": ("Tariffs", FIRST, {}),
    },
    "usage.areacode": {"load": ("Tariffs", None, lambda b: {"file": upload("npa_report.csv", AREA_CODES)})},
    "usage.estimate": {
        "enter": (
            "Calls",
            None,
            lambda b: (
                {"account": b.account.pk, "trunk_group": b.trunk_group.pk, "minutes": 5}
                | {"first_day": "2026-04-03", "last_day": "2026-04-03", "reason": "Lost"}
            ),
        ),
        "cancel": ("Calls", FIRST, {}),
    },
    "usage.heldcalls": {
        "retry": ("Calls", None, {}),
        "write_off": ("Corrections", FIRST, lambda b: REASON | {"last_file": b.switch_file.pk}),
    },
    "usage.sourceprofile": {
        "try_a_file": ("Calls", "profile", lambda b: {"file": upload("Master.csv", asterisk())}),
        "copy": ("Calls", "profile", {"code": "copy", "name": "Copy"}),
    },
    "usage.usagefile": {
        "upload": ("Calls", None, _a_call_file),
        "read_listed_again": ("Corrections", None, {}),
        "read_again": ("Corrections", "switch_file", {}),
        "withdraw": ("Corrections", "call_file", REASON),
    },
}
# Buttons that only show or download something, each with its record.
VIEWS = {
    "accounts.meetpointletter": {"pdf": FIRST},
    "accounts.account": {"statement": "account", "service_record": "account"},
    "bank.bankfile": {"original": FIRST},
    "bank.bankprofile": {"try_a_file": FIRST},
    "common.message": {"eml": FIRST},
    "deposits.deposit": {"review": None, "pdf": "deposit"},
    "disputes.claim": {"overview": None, "evidence": "claim", "document": "claim"},
    "disputes.verification": {"review": None, "letter": FIRST},
    "ledger.invoice": {"print_file": None, "pdf": "invoice", "csv": "invoice"},
    "ledger.invoiceline": {"evidence": "usage_line", "calls": "usage_line"},
    "notices.notice": {"letter": "sent_notice", "proof": "enforced_notice"},
    "orders.cancellation": {"pdf": FIRST, "endings": None},
    "orders.order": {"estimate_pdf": FIRST},
    "orders.transfer": {"letter": "completed_transfer"},
    "tariffs.tariff": {"another_day": FIRST, "price_a_call": FIRST, "price_a_circuit": FIRST},
    "usage.usagefile": {"template": None, "rows_to_check": "call_file", "original": "call_file"},
}
VIEW_ANSWERS = {"first_day": "2026-01-01", "last_day": "2026-04-01", "on": "2026-01-01"}
VIEW_ANSWERS |= {"day": "2026-04-01", "shown_as": "pdf"}
REPORTS = ("ageing", "calendar", "books", "exports", "search", "changes", "unauthorized_changes", "missing_files")


def _name(label, button):
    return f"admin:{label.replace('.', '_')}_{button}"


def _address(label, button, record):
    def address(books):
        if record is None:
            return reverse(_name(label, button))
        row = apps.get_model(label).objects.order_by("pk").first() if record == FIRST else getattr(books, record)
        return reverse(_name(label, button), args=[row.pk]) + ("?name=acknowledgement" if button == "document" else "")

    return address


def button_doors():
    doors = {}
    for label, steps in STEPS.items():
        for button, (work, record, answers) in steps.items():
            doors[_name(label, button)] = Door(_address(label, button, record), work, work, answers)
    for label, views in VIEWS.items():
        for button, record in views.items():
            doors[_name(label, button)] = Door(_address(label, button, record), "Reading", body=VIEW_ANSWERS)
    add_an_element = ("accounts.service", "add_an_element")
    doors[_name(*add_an_element)] = Door(_address(*add_an_element, "circuit"))
    doors["admin:ledger_invoice_issue, with a credit"] = Door(
        _address("ledger.invoice", "issue", "draft_with_a_credit"),
        "Bills",
        "Credits",
        lambda b: {"digest": b.draft_with_a_credit.content_digest},
    )
    return doors


def site_doors():
    own_password = {"old_password": "secret", "new_password1": "a long new one", "new_password2": "a long new one"}
    field = "app_label=accounts&model_name=service&field_name=account"
    return {
        **{name: Door(reverse(name), "Reading") for name in (*REPORTS, "status")},
        "admin:search": Door("/admin/search/", "Reading"),  # Ours stands before it, at the same address.
        "admin:index": Door("/admin/", STAFF),
        "admin:app_list": Door("/admin/ledger/", "Reading"),
        "admin:autocomplete": Door(f"/admin/autocomplete/?{field}", "Reading"),
        "admin:jsi18n": Door("/admin/jsi18n/", STAFF),
        "admin:view_on_site": Door("/admin/r/1/1/", NOBODY),
        "admin:login": Door("/admin/login/"),
        "admin:logout": Door("/admin/logout/"),
        "admin:password_change": Door("/admin/password_change/", STAFF, STAFF, own_password),
        "admin:password_change_done": Door("/admin/password_change/done/", STAFF),
        "/admin/(?P<url>.*)$": Door("/admin/ledger"),
        "/admin/authtoken/tokenproxy/": Door("/admin/authtoken/tokenproxy/"),
        "/admin/authtoken/tokenproxy/add/": Door("/admin/authtoken/tokenproxy/add/", body={"user": 1}),
        "/": Door("/"),
        "healthz": Door("/healthz", ANYONE),
    }
