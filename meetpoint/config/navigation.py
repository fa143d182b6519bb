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


def _section(title: str, *items: dict[str, Any], folded: bool = False) -> dict[str, Any]:
    return {"title": title, "items": list(items), "collapsible": folded}


NAVIGATION = [
    _section("", {"title": "Home", "icon": "home", "link": reverse_lazy("admin:index")}),
    _section(
        "Billing",
        _page("Call files", "upload_file", "usage.usagefile"),
        _page("Bill runs", "play_circle", "runs.billrun"),
        _page("Invoices", "receipt_long", "ledger.invoice"),
        _page("Held bills", "pause_circle", "runs.heldbill"),
    ),
    _section(
        "Accounts",
        _page("Accounts", "account_box", "accounts.account"),
        _page("Factors", "percent", "accounts.factor"),
    ),
    _section(
        "Books",
        _page("Ledger", "menu_book", "ledger.entry"),
        _page("Too old to bill", "history_toggle_off", "runs.periodrating"),
        _page("Re-rating orders", "replay", "accounts.backdating"),
        folded=True,
    ),
    _section(
        "Set-up",
        _page("Customers", "business", "accounts.customer"),
        _page("Offices", "cell_tower", "accounts.office"),
        _page("Trunk groups", "cable", "accounts.trunkgroup"),
        _page("Carriers", "apartment", "tariffs.carrier"),
        _page("Tariffs", "gavel", "tariffs.tariff"),
        _page("Rates", "attach_money", "tariffs.rate"),
        _page("Contract rates", "handshake", "accounts.contractrate"),
        _page("Area codes", "map", "usage.areacode"),
        _page("Jobs", "settings", "common.job"),
        _page("Users", "group", "auth.user"),
        folded=True,
    ),
]
