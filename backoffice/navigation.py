"""The sidebar, in the order of the month's work, as the dicts that the Unfold theme reads.

A link shows only to those who have its permission. That hides a page but does not guard it, which `doors.py` does. An
icon is the name of a Material Symbol. The settings import this module, so it names models and routes only as text.
"""

from typing import Any

from django.urls import reverse_lazy


def _staff_page(title: str, *, icon: str, route: str, permission: str = "ledger.view_entry") -> dict[str, Any]:
    """Return a link to the route of that name. The default permission is that of the reports."""
    return {
        "title": title,
        "icon": icon,
        "link": reverse_lazy(route),
        "permission": lambda request: request.user.has_perm(permission),
    }


def _model_list(title: str, *, icon: str, model: str) -> dict[str, Any]:
    """Return a link to the admin's list of a model, which is named as `app_label.modelname`."""
    app, name = model.split(".")
    return _staff_page(title, icon=icon, route=f"admin:{app}_{name}_changelist", permission=f"{app}.view_{name}")


def _section(title: str, *links: dict[str, Any], folded: bool = False) -> dict[str, Any]:
    """Return a group of links. A folded one opens when its title is clicked."""
    return {"title": title, "items": list(links), "collapsible": folded}


NAVIGATION = [
    _section(
        "",
        {"title": "Home", "icon": "home", "link": reverse_lazy("admin:index")},
        _staff_page("Calendar", icon="calendar_month", route="calendar"),
    ),
    _section(
        "Usage",
        _model_list("Call files", icon="upload_file", model="usage.usagefile"),
        _model_list("Held calls", icon="phone_paused", model="usage.heldcalls"),
    ),
    _section(
        "Bills",
        _model_list("Bill runs", icon="play_circle", model="runs.billrun"),
        _model_list("Invoices", icon="receipt_long", model="ledger.invoice"),
        _model_list("Held bills", icon="pause_circle", model="runs.heldbill"),
    ),
    _section(
        "Payments",
        _model_list("Payments", icon="payments", model="ledger.payment"),
        _model_list("Bank items", icon="account_balance_wallet", model="bank.bankitem"),
        _model_list("Adjustments", icon="tune", model="ledger.adjustment"),
        _model_list("Deposits", icon="savings", model="deposits.deposit"),
        _staff_page("Ageing", icon="hourglass_bottom", route="ageing"),
    ),
    _section(
        "Disputes",
        _model_list("Claims", icon="balance", model="disputes.claim"),
        _model_list("Inquiries", icon="help", model="disputes.inquiry"),
        _model_list("Accepted adjustments", icon="handshake", model="disputes.acceptance"),
        _model_list("Factor verification", icon="fact_check", model="disputes.verification"),
        _model_list("PVU audits", icon="policy", model="accounts.pvuaudit"),
        _model_list("Altered signalling", icon="report", model="disputes.rerating"),
        folded=True,
    ),
    _section(
        "Collections",
        _model_list("Notices", icon="notifications", model="notices.notice"),
        _model_list("Collection holds", icon="front_hand", model="notices.collectionhold"),
        _model_list("Mail", icon="mail", model="common.message"),
        folded=True,
    ),
    _section(
        "Accounts",
        _model_list("Accounts", icon="account_box", model="accounts.account"),
        _model_list("Factors", icon="percent", model="accounts.factor"),
        _model_list("Services", icon="lan", model="accounts.service"),
        _model_list("Circuit elements", icon="account_tree", model="accounts.serviceelement"),
        _model_list("Access orders", icon="assignment", model="orders.order"),
        _model_list("Cancellations", icon="event_busy", model="orders.cancellation"),
        _model_list("Transfers", icon="swap_horiz", model="orders.transfer"),
        _model_list("Outages", icon="power_off", model="accounts.outage"),
        _model_list("One-time charges", icon="sell", model="ledger.charge"),
        _model_list("Estimates", icon="query_stats", model="usage.estimate"),
        folded=True,
    ),
    _section(
        "Books",
        _model_list("Ledger", icon="menu_book", model="ledger.entry"),
        _staff_page("Balances and journal", icon="account_balance", route="books"),
        _staff_page("Exports", icon="download", route="exports"),
        _staff_page("Changes", icon="history", route="changes"),
        _model_list("Opening balances", icon="input", model="ledger.openingbalance"),
        _model_list("Payment batches", icon="stacks", model="ledger.paymentbatch"),
        _model_list("Bank files", icon="description", model="bank.bankfile"),
        _model_list("Too old to bill", icon="history_toggle_off", model="runs.undercharge"),
        _model_list("Upgrade differences", icon="difference", model="runs.ruledifference"),
        _model_list("Re-rating orders", icon="replay", model="accounts.backdating"),
        folded=True,
    ),
    _section(
        "Set-up",
        _model_list("Customers", icon="business", model="accounts.customer"),
        _model_list("Offices", icon="cell_tower", model="accounts.office"),
        _model_list("Trunk groups", icon="cable", model="accounts.trunkgroup"),
        _model_list("Meet point letters", icon="outgoing_mail", model="accounts.meetpointletter"),
        _model_list("Source profiles", icon="schema", model="usage.sourceprofile"),
        _model_list("Bank profiles", icon="table_view", model="bank.bankprofile"),
        _model_list("Carriers", icon="apartment", model="tariffs.carrier"),
        _model_list("Tariffs", icon="gavel", model="tariffs.tariff"),
        _model_list("Offered terms", icon="difference", model="tariffs.termsoffer"),
        _model_list("Rates", icon="attach_money", model="tariffs.rate"),
        _model_list("Contract rates", icon="handshake", model="accounts.contractrate"),
        _model_list("Taxes", icon="receipt", model="tariffs.tax"),
        _model_list("Area codes", icon="map", model="usage.areacode"),
        _model_list("Jobs", icon="settings", model="common.job"),
        _staff_page("Status", icon="monitor_heart", route="status", permission="common.view_job"),
        _model_list("Users", icon="group", model="auth.user"),
        _model_list("API tokens", icon="key", model="api.apitoken"),
        _model_list("Locked out", icon="lock", model="axes.accessattempt"),
        folded=True,
    ),
]
