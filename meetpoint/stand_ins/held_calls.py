"""Stand-ins for the remedies that were once found by a held call's reason, and are now found by its cause."""

import re
from urllib.parse import urlencode

from django.db.models import Model

from billing.accounts.models import Account, TrunkGroup
from billing.usage.models import PURGED_DAY, SourceProfile, UsageFile
from common.admin.links import list_url
from common.blocks import Link

# How a held call's reason starts, the advice, and the model, view and parameter of the page that puts it right.
# The bracketed part of the pattern fills in the parameter.
FIXES: list[tuple[str, str, type[Model], str, str]] = [
    (r"there is no trunk group (.+)", "Add the trunk group", TrunkGroup, "add", "code"),
    (r"no account has this CIC()", "Give an account the CIC", Account, "changelist", "q"),
    (r"account (\S+) (?:is not open|and its office)", "Correct the account", Account, "changelist", "q"),
    (r"accounts? ()", "Correct the accounts", Account, "changelist", "q"),
    (r"source (\S+) ", "Change the source's rules", SourceProfile, "changelist", "q"),
]


def fix_for(reason: str) -> Link:
    """Return a link to the page that frees the calls held for a reason, judging by its wording.

    New code should call `billing.usage.admin.held.remedy_for`, which goes by the stored cause.
    """
    if reason == PURGED_DAY:
        return Link("Write these off, or bill them as a one-time charge", list_url(UsageFile))
    for pattern, advice, model, view, parameter in FIXES:
        if match := re.match(pattern, reason):
            query = urlencode({parameter: match[1]})
            return Link(advice, f"{list_url(model, view)}?{query}")
    return Link("Upload the rows corrected, then write these off", list_url(UsageFile, "upload"))
