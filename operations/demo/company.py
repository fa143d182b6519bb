"""The sample company's set-up, as the CSV files that `load` reads. Every name, code and coordinate is invented."""

from datetime import date
from typing import NamedTuple

from common.calendars import add_months, quarter_start

CARRIER = {
    "code": "sample",
    "name": "Bluestem Sample Telephone Co.",
    "ocn": "000X",
    "remittance_address": "PO Box 100\nExample, MT 59000",
    "email": "access-billing@bluestem.example",
    "phone": "(406) 555-0100",
    "is_sample": True,
}

OFFICES = """office,name,tariff,time_zone,territory,lata,v,h
BLNGMTXADS0,Billings,zayo-mt,America/Denver,qwest,650,,
KLSPMTXADS0,Kalispell,zayo-mt,America/Denver,centurytel,648,,
PTLDORXADS0,Portland,zayo-or,America/Los_Angeles,qwest,672,,
BVTNORXADS0,Beaverton,zayo-or,America/Los_Angeles,frontier,672,,
MNCHNHXADS0,Manchester,crc-nh,America/New_York,,122,,
BLTMMDXADS0,Baltimore,fusion-md,America/New_York,,238,,
HLNAMTXA01T,Helena tandem,onvoy-mt,America/Denver,qwest,648,6340,7350
TWNSMTXADS0,Townsend,onvoy-mt,America/Denver,qwest,648,6405,7280
BZMNMTXADS0,Bozeman,onvoy-mt,America/Denver,qwest,650,6510,7205
"""


class _SampleAccount(NamedTuple):
    ban: str  # Billing account number.
    customer: str
    tariff: str
    bill_day: int
    cic: str  # Carrier identification code: four digits that mark the customer's calls.
    acna: str  # Access customer name abbreviation: three letters that name the customer.


ACCOUNT_HEADER = "account,customer,tariff,interstate_tariff,bill_day,opened,cic,acna,estimated_monthly,email,address"
ACCOUNTS = [
    _SampleAccount("MT-1001", "Larkspur Long Distance", "zayo-mt", bill_day=1, cic="9101", acna="LKS"),
    _SampleAccount("MT-1002", "Quillwort Networks", "zayo-mt", bill_day=1, cic="9102", acna="QWN"),
    _SampleAccount("OR-2001", "Larkspur Long Distance", "zayo-or", bill_day=15, cic="9101", acna="LKS"),
    _SampleAccount("NH-3001", "Tamarack Toll Services", "crc-nh", bill_day=1, cic="9103", acna="TTS"),
    _SampleAccount("MD-4001", "Saltmarsh Communications", "fusion-md", bill_day=15, cic="9104", acna="SMC"),
    _SampleAccount("MT-5001", "Quillwort Networks", "onvoy-mt", bill_day=1, cic="9102", acna="QWN"),
    _SampleAccount("MT-5002", "Pipit Mobile", "onvoy-mt", bill_day=15, cic="9105", acna="PPM"),
]

TRUNK_GROUPS = """trunk_group,office,account,routing,service,far_office,billing_percent,terminations,carries
BIL-101,BLNGMTXADS0,MT-1001,direct,,,,,
BIL-190,BLNGMTXADS0,,tandem,,,,,
KAL-102,KLSPMTXADS0,MT-1002,tandem,,,,,
PDX-201,PTLDORXADS0,OR-2001,direct,,,,,
BVT-202,BVTNORXADS0,OR-2001,tandem,,,,,
MHT-301,MNCHNHXADS0,NH-3001,direct,,,,,
BAL-401,BLTMMDXADS0,MD-4001,tandem,,,,,
BAL-402,BLTMMDXADS0,MD-4001,direct,,,,,local
TWN-501,TWNSMTXADS0,MT-5001,tandem,tandem_only,HLNAMTXA01T,60,2,
BZN-502,BZMNMTXADS0,MT-5002,direct,,,,,wireless
"""


def records(opened: date) -> dict[str, str]:
    """Return the text of each set-up file by its name, for accounts that open on that day."""
    account_rows = "".join(_account_row(account, opened) for account in ACCOUNTS)
    return {
        "offices": OFFICES,
        "accounts": f"{ACCOUNT_HEADER}\n{account_rows}",
        "trunk_groups": TRUNK_GROUPS,
        "factors": _factors(opened),
        "rates": _contract_rates(opened),
    }


def _account_row(account: _SampleAccount, opened: date) -> str:
    first_word = account.customer.split()[0]
    email = f"payables@{first_word.lower()}.example"
    street_number = account.cic[1:]
    address = f"{street_number} Sample Street\nExample, KS 66000"
    return (
        f"{account.ban},{account.customer},{account.tariff},example-interstate,{account.bill_day},{opened},"
        f'{account.cic},{account.acna},1500,{email},"{address}"\n'
    )


def _factors(opened: date) -> str:
    """Return the file of factors: the percents that divide minutes where the calls' own detail does not.

    PIU is percent interstate use, PVU is percent VoIP use, and intraMTA is the share of wireless calls that stay within
    one major trading area. All but one arrive before the accounts open. That one is reported in the next quarter.
    """
    ordered = add_months(opened, -1)
    next_quarter = add_months(quarter_start(opened), 3)
    reported = next_quarter.replace(day=12)
    return f"""kind,percent,received,account,tariff,source
pvu_b,10,{ordered},,zayo-mt,report
pvu_b,8,{ordered},,fusion-md,report
piu,45,{ordered},MT-1001,,order
piu_terminating,55,{ordered},MT-1001,,order
piu_terminating,62,{reported},MT-1001,,report
piu_8yy,80,{ordered},MT-1001,,order
pvu_a,20,{ordered},MT-1001,,order
piu_terminating,35,{ordered},OR-2001,,order
piu,60,{ordered},NH-3001,,order
pvu_a,25,{ordered},NH-3001,,order
piu,70,{ordered},MD-4001,,order
piu,30,{ordered},MT-5001,,order
intramta,65,{ordered},MT-5002,,order
"""


def _contract_rates(opened: date) -> str:
    """Return the file of rates, which gives one account a price of its own."""
    return f"""tariff,element,unit,rate,effective,direction,routing,territory,account,section
zayo-mt,access,minute,0.0650,{opened},originating,tandem,centurytel,MT-1002,Sample contract
"""
