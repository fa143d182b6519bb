"""Every route of the API."""

from django.urls import reverse

from api.urls import RESOURCES
from tests.company import CALL_COLUMNS, as_csv, call
from tests.roles.doors import ANYONE, NOBODY, STAFF, Door, upload

DAY = {"day": "2026-04-10"}
REASON = {"reason": "Because"}
ACCOUNT = {"ban": "NEW", "customer": "New", "tariff": "zayo-mt", "interstate_tariff": "example-interstate"}

# By model: whose work it is to add one, and a body.
ADDITIONS = {
    "account": ("Accounts", ACCOUNT | {"bill_day": 1, "opened": "2026-04-01"}),
    "factor": ("Accounts", {"kind": "piu", "percent": "40", "received": "2026-04-01", "account": "A1"}),
    "trunkgroup": ("Accounts", {"code": "NEW", "office": "OFFICE-A1", "routing": "direct"}),
    "service": ("Accounts", {"code": "NEW", "account": "A1", "monthly": "5", "start": "2026-04-01"}),
    "serviceelement": ("Accounts", {"service": "C20", "element": "mux"}),
    "usagefile": ("Calls", lambda b: {"file": upload("new.csv", as_csv([call()], CALL_COLUMNS))}),
    "billrun": ("Bills", {"issue": True}),
    "payment": ("Payments", {"account": "A1", "reference": "NEW", "date": "2026-04-09", "amount": "5"}),
    "deposit": ("Payments", {"reference": "NEW", "account": "A1", "kind": "deposit", "amount": "5"}),
    "claim": ("Casework", REASON | {"reference": "N", "invoice": "ZAYO-000001", "received": "2026-02-20", "amount": 5}),
    "notice": ("Casework", {"account": "A1", "cause": "violation"}),
    **dict.fromkeys(("tariff", "invoice", "job", "openingbalance"), (NOBODY, {})),
}
EDITS = {"account": ("Accounts", {"bill_day": 2}), "factor": ("Accounts", {"percent": "40"})}
EDITS |= {"trunkgroup": ("Accounts", {"routing": "tandem"}), "service": ("Accounts", {"monthly": "1"})}
EDITS |= {"serviceelement": ("Accounts", {"quantity": "7"})}
CHANGE = {"effective": "2026-06-01"}
# By route: whose work it is, the record's name in the books, and a body.
ACTIONS = {
    "account-close": ("Accounts", "account", {"last_day": "2026-02-01"}),
    "account-rating-preview": (NOBODY, "account", {"first_day": "2026-01-01", "last_day": "2026-01-31"}),
    "account-remove-change": ("Accounts", "changed_account", CHANGE),
    "trunkgroup-remove-change": ("Accounts", "changed_trunk_group", CHANGE),
    "service-remove-change": ("Accounts", "changed_service", CHANGE),
    "serviceelement-remove-change": ("Accounts", "changed_element", CHANGE),
    "usagefile-withdraw": ("Corrections", "call_file", REASON),
    "invoice-issue": ("Bills", "draft", lambda b: {"content_digest": b.draft.content_digest}),
    "invoice-issue, with a credit": (
        "Credits",
        "draft_with_a_credit",
        lambda b: {"content_digest": b.draft_with_a_credit.content_digest},
    ),
    "payment-reallocate": ("Payments", "payment", REASON | {"bills": [{"invoice": "ZAYO-000001", "amount": "5"}]}),
    "payment-returned": ("Payments", "payment", DAY),
    "payment-void": ("Payments", "payment", REASON),
    "deposit-receive": ("Payments", "deposit_request", DAY),
    "deposit-apply": ("Credits", "deposit", {"amount": "5"}),
    "deposit-release": ("Credits", "deposit", {}),
    "deposit-refund": ("Credits", "deposit", REASON),
    "claim-analyse": ("Casework", "claim", {"piu": 80}),
    "claim-recommend": ("Casework", "claim", {"amount": "1", "reasons": "A little"}),
    "claim-withdraw": ("Casework", "claim", REASON),
    "claim-decide": ("Decisions", "claim", {"granted": "5", "reasons": "Half"}),
    "claim-admit": ("Decisions", "late_claim", REASON),
    "claim-review": ("Casework", "denied_claim", DAY),
    "notice-delivered": ("Casework", "sent_notice", DAY),
    "notice-restore": ("Decisions", "enforced_notice", REASON | {"reinstallation": "0"}),
    "notice-mailed": ("Casework", "draft_notice", DAY),
    "notice-email": ("Casework", "draft_notice", {}),
    "notice-act": ("Decisions", "sent_notice", REASON | {"kind": "suspend"}),
    "notice-withdraw": ("Decisions", "sent_notice", REASON),
}
READINGS = {"tariff-in-force": "tariffs", **{f"invoice-{name}": "invoices" for name in ("lines", "pdf", "csv")}}


def _of_the_first(name, prefix):
    return lambda books: reverse(name, args=[RESOURCES[prefix].queryset.order_by("pk").first().pk])


def _of(name, record):
    return lambda books: reverse(name.partition(",")[0], args=[getattr(books, record).pk])


def api_doors():
    doors = {
        "schema": Door("/api/v1/schema/", ANYONE),
        "api_docs": Door("/api/v1/docs/", ANYONE),
        "api-root": Door("/api/v1/", STAFF),
        "api_not_found": Door("/api/v1/nowhere/", NOBODY),
    }
    for prefix, resource in RESOURCES.items():
        model = resource.queryset.model._meta.model_name
        work, body = ADDITIONS[model]
        doors[f"{model}-list"] = Door(f"/api/v1/{prefix}/", "Reading", work, body, is_json=model != "usagefile")
        work, body = EDITS.get(model, (NOBODY, {}))
        address = _of_the_first(f"{model}-detail", prefix)
        doors[f"{model}-detail"] = Door(address, "Reading", work, body, method="PATCH", is_json=True)
    for name, (work, record, body) in ACTIONS.items():
        doors[name] = Door(_of(name, record), NOBODY, work, body, is_json=True)
    for name, prefix in READINGS.items():
        doors[name] = Door(_of_the_first(name, prefix), "Reading")
    return doors
