"""Finding the changes to records that were made by someone whose role does not allow them."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from django.contrib.admin.models import CHANGE, LogEntry
from django.contrib.auth.models import Permission, User
from django.db.models import Q, QuerySet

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
    # Loading a tariff's file writes all of these.
    "tariffs.add_carrier": ["tariffs.add_tariff"],
    "tariffs.add_tariff": ["tariffs.add_tariff"],
    "tariffs.add_termsrevision": ["tariffs.add_tariff"],
    "tariffs.add_rate": ["tariffs.add_tariff"],
    "tariffs.change_carrier": ["tariffs.add_tariff"],
    "tariffs.change_tariff": ["tariffs.add_tariff"],
    "tariffs.change_termsrevision": ["tariffs.add_tariff"],
    "tariffs.change_rate": ["tariffs.add_tariff"],
}
# The fields of a user that make up the role. The admin's log records only their labels.
ROLE_FIELDS = {"groups", "user permissions", "superuser status"}
# The two verdicts.
LACKS_IT = "Lacks the permission"
ROLE_CHANGED = "Has it now, but the role was changed later"


@dataclass(frozen=True)
class Finding:
    """A change in a record's history, the permission that it needed, and the verdict on its maker."""

    version: Version
    permission: str
    verdict: str


def unauthorized_changes() -> list[Finding]:
    """Return each change whose maker lacks the permission, and then each whose maker may have lacked it, latest first.

    Roles have no history, so people are judged by the role that they hold today.
    """
    role_change_times = _when_roles_changed()
    certain: list[Finding] = []
    possible: list[Finding] = []
    for user in User.objects.all():
        held = _permissions_of(user)
        role_changed_at = role_change_times.get(str(user.pk))
        for permission, versions in _changes_by(user):
            any_of = [permission, *STEPS_THAT_WRITE.get(permission, [])]
            if not user.is_superuser and held.isdisjoint(any_of):
                certain += [Finding(version, permission, verdict=LACKS_IT) for version in versions]
            elif role_changed_at:
                earlier = versions.filter(history_date__lt=role_changed_at)
                possible += [Finding(version, permission, verdict=ROLE_CHANGED) for version in earlier]
    return _latest_first(certain) + _latest_first(possible)


def _changes_by(user: User) -> Iterator[tuple[str, QuerySet[Version]]]:
    """Yield each permission to add, change or delete an audited model, with the user's changes of that kind."""
    for model in audited_models():
        for mark, verb in VERBS.items():
            permission = f"{model._meta.app_label}.{verb}_{model._meta.model_name}"
            versions = model.history.filter(history_user=user, history_type=mark).select_related("history_user")
            yield permission, versions


def _latest_first(findings: list[Finding]) -> list[Finding]:
    return sorted(findings, key=lambda finding: finding.version.history_date, reverse=True)


def _permissions_of(user: User) -> set[str]:
    """Return the user's permissions even if the user is deactivated, when `has_perm` would deny them all."""
    permissions = Permission.objects.filter(Q(group__user=user) | Q(user=user))
    return {f"{app}.{name}" for app, name in permissions.values_list("content_type__app_label", "codename")}


def _when_roles_changed() -> dict[str | None, datetime]:
    """Return the last time that each user's role was edited under Users, by the user's id."""
    entries = LogEntry.objects.filter(content_type__app_label="auth", content_type__model="user", action_flag=CHANGE)
    return {entry.object_id: entry.action_time for entry in entries.order_by("action_time") if _changed_role(entry)}


def _changed_role(entry: LogEntry) -> bool:
    """Return whether an entry in the admin's log names one of `ROLE_FIELDS` as changed."""
    is_json = entry.change_message.startswith("[")  # Django's own test. Other entries are free text.
    if not is_json:
        return False
    for part in json.loads(entry.change_message):
        labels = part.get("changed", {}).get("fields", [])
        if any(label.lower() in ROLE_FIELDS for label in labels):
            return True
    return False
