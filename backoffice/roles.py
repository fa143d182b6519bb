"""Who may do what: the permissions of the Auditor, Clerk and Manager groups, by their code names.

Every role may view everything in `APPS`, so the lists hold only what a role may change. `docs/roles.md` says the same
in words, and `tests/roles` holds every route to that page.
"""

from django.contrib.auth.models import Group, Permission

APPS = ("common", "tariffs", "accounts", "usage", "ledger", "bank", "runs", "deposits", "disputes", "notices", "orders")


def _add_and_change(*models: str) -> list[str]:
    """Return the permissions to add and to change each model."""
    permissions = []
    for model in models:
        permissions += [f"add_{model}", f"change_{model}"]
    return permissions


def _delete(*models: str) -> list[str]:
    return [f"delete_{model}" for model in models]


CLERK = [
    *_add_and_change("customer", "account", "office", "trunkgroup", "factor", "service", "outage", "charge"),
    *_add_and_change("serviceelement"),
    "add_usagefile",
    "add_estimate",
    "issue_invoice",
    "add_payment",
    "add_adjustment",
    "add_deposit",
    "add_claim",
    "add_verification",
    "add_rerating",
    "add_notice",
    "add_order",
    "add_cancellation",
    "add_transfer",
    "add_inquiry",
    "add_acceptance",
    "change_message",
    *_add_and_change("sourceprofile", "sourcerule"),
    "delete_sourcerule",
    "add_bankfile",
    *_add_and_change("bankprofile"),
]
MANAGER = [
    *CLERK,
    *_add_and_change("carrier", "tariff", "rate", "contractrate", "tax"),
    *_delete("customer", "account", "office", "trunkgroup", "factor", "rate", "contractrate"),
    "withdraw_usagefile",
    "write_off_calls",
    "change_areacode",
    "rerate",
    "shorten_notice",
    "approve_adjustment",
    "refund",
    "add_openingbalance",
    "release_deposit",
    "decide_claim",
    "act_on_notice",
    "decide_cancellation",
]
ROLES = {"Auditor": [], "Clerk": CLERK, "Manager": MANAGER}


def install_roles() -> None:
    """Make each role's group if it is missing, and give it the role's permissions.

    `setup` calls this. It takes no permission away, so any that an administrator has added stay.
    """
    permissions = Permission.objects.filter(content_type__app_label__in=APPS)
    by_codename = {permission.codename: permission for permission in permissions}
    viewing = [codename for codename in by_codename if codename.startswith("view_")]
    for role, changing in ROLES.items():
        group, _ = Group.objects.get_or_create(name=role)
        group.permissions.add(*(by_codename[codename] for codename in viewing + changing))
