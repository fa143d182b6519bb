"""Finding the changes to records that were made by someone whose role does not allow them."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.auth.models import Permission, User
from django.db.models import Q

from common.db.edits import Version, audited_models

VERBS = {"+": "add", "~": "change", "-": "delete"}  # By the mark that a history gives each kind of change.
# Steps that write a record without its own add or change permission, and the permissions that they need instead.
STEPS_THAT_WRITE = {
    "accounts.add_customer": ["accounts.add_account", "accounts.change_account"],
    "accounts.change_account": ["notices.act_on_notice"],
    "accounts.add_factor": ["disputes.decide_claim"],
    "accounts.change_factor": ["disputes.decide_claim"],
    "accounts.add_service": ["orders.add_order"],
    "accounts.change_service": ["orders.add_cancellation", "notices.act_on_notice"],
    "deposits.change_deposit": ["deposits.add_deposit", "deposits.release_deposit"],
    "ledger.add_charge": ["orders.add_order", "orders.add_cancellation", "notices.act_on_notice"],
    "ledger.change_charge": ["orders.add_order"],
    "notices.change_notice": ["notices.add_notice", "notices.act_on_notice", "common.change_message"],
    "notices.add_collectionhold": ["notices.act_on_notice"],
    "notices.change_collectionhold": ["notices.act_on_notice"],
    "usage.change_estimate": ["usage.add_estimate"],
    "usage.add_sourcerule": ["usage.add_sourceprofile"],
    **{
        f"tariffs.{verb}_{model}": ["tariffs.add_tariff"]
        for verb in ("add", "change")
        for model in ("carrier", "tariff", "termsrevision", "rate")
    },
}
ROLE_FIELDS = {"groups", "user permissions", "superuser status"}
LACKS_IT = "Lacks the permission"
ROLE_CHANGED = "Has it now, but the role was changed later"


@dataclass(frozen=True)
class Finding:
    version: Version
    permission: str
    verdict: str


def unauthorized_changes() -> list[Finding]:
    """Return each change whose maker lacks the permission, and then each whose maker may have lacked it, latest first.

    Roles have no history, so people are judged by the role that they hold today.
    """
    roles_changed = _when_roles_changed()
    findings = []
    for user in User.objects.all():
        held = _permissions_of(user)
        for model in audited_models():
            findings += _findings(model, user, held=held, role_changed=roles_changed.get(str(user.pk)))
    return sorted(findings, key=lambda each: (each.verdict == LACKS_IT, each.version.history_date), reverse=True)


def _findings(model: Any, user: User, *, held: set[str], role_changed: datetime | None) -> list[Finding]:
    findings = []
    for mark, verb in VERBS.items():
        permission = f"{model._meta.app_label}.{verb}_{model._meta.model_name}"
        versions = model.history.filter(history_user=user, history_type=mark).select_related("history_user")
        if not user.is_superuser and held.isdisjoint([permission, *STEPS_THAT_WRITE.get(permission, [])]):
            findings += [Finding(version, permission, LACKS_IT) for version in versions]
        elif role_changed:
            earlier = versions.filter(history_date__lt=role_changed)
            findings += [Finding(version, permission, ROLE_CHANGED) for version in earlier]
    return findings


def _permissions_of(user: User) -> set[str]:
    """Return the user's permissions even if the user is deactivated, when `has_perm` would deny them all."""
    permissions = Permission.objects.filter(Q(group__user=user) | Q(user=user))
    return {f"{app}.{name}" for app, name in permissions.values_list("content_type__app_label", "codename")}


def _when_roles_changed() -> dict[str | None, datetime]:
    """Return the last time that each user's role was edited under Users, by the user's id."""
    entries = LogEntry.objects.filter(content_type__app_label="auth", content_type__model="user", action_flag=CHANGE)
    return {entry.object_id: entry.action_time for entry in entries.order_by("action_time") if _changed_role(entry)}


def _changed_role(entry: LogEntry) -> bool:
    if not entry.change_message.startswith("["):
        return False
    parts = json.loads(entry.change_message)
    fields = {field.lower() for part in parts for field in part.get("changed", {}).get("fields", [])}
    return not fields.isdisjoint(ROLE_FIELDS)
