"""Who may issue a bill that gives money back, and what its draft tells them."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db import DatabaseError

from billing.ledger.adjustments import APPROVE
from billing.ledger.models import Invoice
from billing.runs.bill_contents import Bill
from billing.runs.credit_causes import Causes
from billing.runs.credits import Credit
from common.db.edits import Edit
from common.money import dollars, total
from common.permissions import Actor, NotAllowed

logger = logging.getLogger(__name__)

MOST_NAMED = 4


class NeedsManager(NotAllowed):
    """The bill was not issued. Its draft is kept, for a manager."""


def may_issue(draft: Invoice, by: Actor, *, is_scheduled: bool = False) -> bool:
    """Whether this actor may issue what the draft gives back.

    Neither the schedule nor a command is a person. A command is unlimited, but the schedule acts on edits that nobody
    has looked at, so it has no more right than a clerk.
    """
    if not draft.needs_manager:
        return True
    if is_scheduled:
        return False
    return by is None or by.has_perm(APPROVE)


def why_it_waits(draft: Invoice) -> str:
    return f"The bill of {draft.bill_date} gives back {dollars(draft.given_back)}, so a manager must issue it."


def explained(bill: Bill, credits: Sequence[Credit]) -> list[dict[str, Any]]:
    """Return the credits with their edits, as an invoice stores them. Credits with the same edits are put together.

    The largest come first.
    """
    causes = Causes(bill, credits)
    alike: dict[tuple[Edit, ...], list[Credit]] = defaultdict(list)
    for credit in credits:
        alike[_edits_behind(credit, causes)].append(credit)
    largest_first = sorted(alike.items(), key=lambda group: -total(credit.amount for credit in group[1]))
    return [
        {
            "what": _names(same),
            "amount": f"{total(credit.amount for credit in same):.2f}",
            "edits": [{"day": edit.day and str(edit.day), "who": edit.who, "what": edit.what} for edit in edits],
        }
        for edits, same in largest_first
    ]


def _edits_behind(credit: Credit, causes: Causes) -> tuple[Edit, ...]:
    """Return the credit's edits. If they cannot be found the bill is still right, so it is not held."""
    try:
        return tuple(causes.of(credit))
    except DatabaseError:
        raise
    except Exception:
        logger.exception("The causes of a credit to account %s could not be found", causes.account)
        return (Edit(None, "", "The edits could not be found. Look under Changes."),)


def _names(credits: Sequence[Credit]) -> list[str]:
    names = [credit.what for credit in credits]
    if len(names) > MOST_NAMED + 1:
        names[MOST_NAMED:] = [f"and {len(names) - MOST_NAMED} more"]
    return names
