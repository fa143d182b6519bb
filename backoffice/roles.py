"""Who may do what. `setup` adds these permissions to the groups and takes none away."""

from django.contrib.auth.models import Group, Permission

APPS = ("common", "tariffs", "accounts", "usage", "ledger", "bank", "runs", "deposits", "disputes", "notices", "orders")


def _editing(*models: str) -> list[str]:
    return [f"{verb}_{model}" for model in models for verb in ("add", "change")]


CLERK = [
    *_editing("customer", "account", "office", "trunkgroup", "factor", "service", "outage", "charge"),
    *("add_usagefile", "add_estimate", "issue_invoice", "add_payment", "add_adjustment", "add_deposit"),
    *("add_claim", "add_verification", "add_rerating", "add_notice", "add_order", "add_cancellation", "change_message"),
    *(*_editing("sourceprofile", "sourcerule"), "delete_sourcerule", "add_bankfile"),
]
MANAGER = [
    *CLERK,
    *_editing("carrier", "tariff", "rate", "contractrate", "tax"),
    *(f"delete_{model}" for model in ("customer", "account", "office", "trunkgroup", "factor", "rate", "contractrate")),
    *(
        "withdraw_usagefile",
        "write_off_calls",
        "change_areacode",
        "rerate",
        "approve_adjustment",
        "refund",
        "add_openingbalance",
        "release_deposit",
        "decide_claim",
        "act_on_notice",
    ),
]
ROLES = {"Auditor": [], "Clerk": CLERK, "Manager": MANAGER}


def install_roles() -> None:
    ours = {
        permission.codename: permission for permission in Permission.objects.filter(content_type__app_label__in=APPS)
    }
    viewing = [name for name in ours if name.startswith("view_")]
    for role, names in ROLES.items():
        Group.objects.get_or_create(name=role)[0].permissions.add(*(ours[name] for name in viewing + names))
