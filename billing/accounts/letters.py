"""Any document to a customer, other than a bill."""

from collections.abc import Iterable, Mapping
from datetime import date

from billing.accounts.models import Account
from common.blocks import Block, Facts, SideBySide


def letter(
    account: Account,
    title: str,
    body: Iterable[Block],
    *,
    dated: date,
    about: Mapping[str, object] = {},
    stamp: str = "",
) -> bytes:
    from common.pdf.documents import render  # ReportLab is slow to import.

    carrier = account.tariff.issuer
    customer = {"Customer": f"{account.customer}\n{account.address}".strip(), "BAN": account.ban, "CIC": account.cic}
    sender = {
        "Date": dated,
        **about,
        "From": carrier.remittance_address,
        "Questions": f"{carrier.email}\n{carrier.phone}".strip(),
    }
    return render(
        [SideBySide([Facts("", customer), Facts("", sender)]), *body],
        issuer=carrier.name,
        title=title,
        footer=f"{title} · BAN {account.ban} · {dated}",
        stamp=f"{'SAMPLE' if carrier.is_sample else ''} {stamp}".strip(),
    )
