"""The heading and footer of any document to a customer, other than a bill."""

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
    """Return a PDF of the body, under a heading with the customer's details and the carrier's.

    `about` adds labeled values after the date. `stamp` is a word to mark the document with, and a sample carrier's
    letters are always marked as samples.
    """
    from common.pdf.documents import render  # ReportLab is slow to import.

    carrier = account.tariff.issuer
    customer = {"Customer": f"{account.customer}\n{account.address}".strip(), "BAN": account.ban, "CIC": account.cic}
    sender = {
        "Date": dated,
        **about,
        "From": carrier.remittance_address,
        "Questions": f"{carrier.email}\n{carrier.phone}".strip(),
    }
    heading = SideBySide([Facts("", customer), Facts("", sender)])
    if carrier.is_sample:
        stamp = f"SAMPLE {stamp}"
    return render(
        [heading, *body],
        issuer=carrier.name,
        title=title,
        footer=f"{title} · BAN {account.ban} · {dated}",
        stamp=stamp.strip(),
    )
