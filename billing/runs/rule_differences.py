"""Keeping what an upgrade's rules find in billed periods off the bills, until a manager approves it."""

from collections.abc import Sequence
from datetime import date

from billing.accounts.models import Account
from billing.ledger.adjustments import APPROVE
from billing.rating.lines import Kind, Line, added_up, line_key
from billing.runs.models import RuleDifference
from billing.runs.usage_charges import Rated
from common.db.locks import locked
from common.errors import Refusal
from common.money import total
from common.permissions import Actor, require


class Unapproved:
    """An account's differences that are not to be billed.

    One is left off only while its amount is as listed. Once its own facts change, the charge is worked out afresh by
    today's rules, as any other would be.
    """

    def __init__(self, account: Account) -> None:
        unapproved = account.rule_differences.exclude(status=RuleDifference.Status.APPROVED)
        self.amounts = dict(unapproved.values_list("key", "amount"))

    def among(self, lines: Sequence[Line]) -> list[Line]:
        listed = added_up(line for line in lines if line.key in self.amounts)
        return [line for line in lines if line.key in listed and listed[line.key].amount == self.amounts[line.key]]

    def has_usage(self, rated: Rated) -> bool:
        return self.amounts.get(usage_key(rated.period.start)) == total(line.amount for line in rated.lines)


def usage_key(period_start: date) -> str:
    return line_key(Kind.USAGE, period_start)


def decide(difference: RuleDifference, *, approve: bool, today: date, by: Actor) -> None:
    """Have the next bill carry the difference, or leave it as it was billed. One that was declined can be approved."""
    require(by, APPROVE, "decide on differences from an upgrade")
    status = RuleDifference.Status.APPROVED if approve else RuleDifference.Status.DECLINED
    with locked(difference.account) as account:
        difference.refresh_from_db()
        if difference.status == status:
            return
        if difference.status == RuleDifference.Status.APPROVED:
            raise Refusal(f"It was approved on {difference.decided}. To take it back, propose an adjustment.")
        difference.status = status
        difference.decided = today
        difference.decided_by = by
        difference.save()
        for period in account.billed_periods.all() if approve else ():
            if usage_key(period.start) == difference.key:
                period.needs_rating = True
                period.save()
