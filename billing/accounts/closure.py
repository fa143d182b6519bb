"""Closing an account."""

from datetime import date

from billing.accounts.models import Account
from common.db.edits import save_as
from common.db.locks import locked
from common.errors import Refusal
from common.permissions import Actor, require


def close_account(account: Account, *, last_day: date, by: Actor) -> None:
    """Store the account's last day of service, or move it if the account is closed already.

    The rest follows from that date: calls after it are held, services end, deposits are applied, and any liability
    waits for a manager. The day on which service was discontinued cannot be moved.
    """
    require(by, "accounts.change_account", "close accounts")
    if last_day < account.opened:
        raise Refusal(f"The account did not open until {account.opened}.", field="last_day")
    with locked(account) as account:
        if account.closed == last_day:
            return
        if account.is_discontinued:
            raise Refusal(f"Its service was discontinued on {account.closed}.")
        account.closed = last_day
        save_as(account, by)
