"""The sidebar, in the order of the month's work."""

from typing import Any

from django.urls import reverse_lazy


def _page(title: str, icon: str, model: str) -> dict[str, Any]:
    app, name = model.split(".")
    return {
        "title": title,
        "icon": icon,
        "link": reverse_lazy(f"admin:{app}_{name}_changelist"),
        "permission": lambda request: request.user.has_perm(f"{app}.view_{name}"),
    }


def _report(title: str, icon: str, name: str) -> dict[str, Any]:
    return _page(title, icon, "ledger.entry") | {"link": reverse_lazy(name)}


def _section(title: str, *items: dict[str, Any], folded: bool = False) -> dict[str, Any]:
    return {"title": title, "items": list(items), "collapsible": folded}


NAVIGATION = [
    _section(
        "",
        {"title": "Home", "icon": "home", "link": reverse_lazy("admin:index")},
        _report("Calendar", "calendar_month", "calendar"),
    ),
    _section(
        "Usage",
        _page("Call files", "upload_file", "usage.usagefile"),
        _page("Held calls", "phone_paused", "usage.heldcalls"),
    ),
    _section(
        "Bills",
        _page("Bill runs", "play_circle", "runs.billrun"),
        _page("Invoices", "receipt_long", "ledger.invoice"),
        _page("Held bills", "pause_circle", "runs.heldbill"),
    ),
    _section(
        "Payments",
        _page("Payments", "payments", "ledger.payment"),
        _page("Bank items", "account_balance_wallet", "bank.bankitem"),
        _page("Adjustments", "tune", "ledger.adjustment"),
        _page("Deposits", "savings", "deposits.deposit"),
        _report("Ageing", "hourglass_bottom", "ageing"),
    ),
    _section(
        "Disputes",
        _page("Claims", "balance", "disputes.claim"),
        _page("Factor verification", "fact_check", "disputes.verification"),
        _page("PVU audits", "policy", "accounts.pvuaudit"),
        _page("Altered signalling", "report", "disputes.rerating"),
        folded=True,
    ),
    _section(
        "Collections",
        _page("Notices", "notifications", "notices.notice"),
        _page("Collection holds", "front_hand", "notices.collectionhold"),
        _page("Mail", "mail", "common.message"),
        folded=True,
    ),
    _section(
        "Accounts",
        _page("Accounts", "account_box", "accounts.account"),
        _page("Factors", "percent", "accounts.factor"),
        _page("Services", "lan", "accounts.service"),
        _page("Access orders", "assignment", "orders.order"),
        _page("Cancellations", "event_busy", "orders.cancellation"),
        _page("Outages", "power_off", "accounts.outage"),
        _page("One-time charges", "sell", "ledger.charge"),
        _page("Estimates", "query_stats", "usage.estimate"),
        folded=True,
    ),
    _section(
        "Books",
        _page("Ledger", "menu_book", "ledger.entry"),
        _report("Balances and journal", "account_balance", "books"),
        _report("Exports", "download", "exports"),
        _report("Changes", "history", "changes"),
        _page("Opening balances", "input", "ledger.openingbalance"),
        _page("Payment batches", "stacks", "ledger.paymentbatch"),
        _page("Bank files", "description", "bank.bankfile"),
        _page("Too old to bill", "history_toggle_off", "runs.undercharge"),
        _page("Re-rating orders", "replay", "accounts.backdating"),
        folded=True,
    ),
    _section(
        "Set-up",
        _page("Customers", "business", "accounts.customer"),
        _page("Offices", "cell_tower", "accounts.office"),
        _page("Trunk groups", "cable", "accounts.trunkgroup"),
        _page("Source profiles", "schema", "usage.sourceprofile"),
        _page("Carriers", "apartment", "tariffs.carrier"),
        _page("Tariffs", "gavel", "tariffs.tariff"),
        _page("Rates", "attach_money", "tariffs.rate"),
        _page("Contract rates", "handshake", "accounts.contractrate"),
        _page("Taxes", "receipt", "tariffs.tax"),
        _page("Area codes", "map", "usage.areacode"),
        _page("Jobs", "settings", "common.job"),
        _page("Status", "monitor_heart", "common.job") | {"link": reverse_lazy("status")},
        _page("Users", "group", "auth.user"),
        _page("API tokens", "key", "api.apitoken"),
        _page("Locked out", "lock", "axes.accessattempt"),
        folded=True,
    ),
]
