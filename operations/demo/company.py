"""The sample company's records. Every name, code and coordinate is invented."""

from datetime import date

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

ACCOUNT_HEADER = "account,customer,tariff,interstate_tariff,bill_day,opened,cic,acna,estimated_monthly,email,address"
# Account, customer, tariff, bill day, CIC, ACNA.
ACCOUNTS = [
    ("MT-1001", "Larkspur Long Distance", "zayo-mt", 1, "9101", "LKS"),
    ("MT-1002", "Quillwort Networks", "zayo-mt", 1, "9102", "QWN"),
    ("OR-2001", "Larkspur Long Distance", "zayo-or", 15, "9101", "LKS"),
    ("NH-3001", "Tamarack Toll Services", "crc-nh", 1, "9103", "TTS"),
    ("MD-4001", "Saltmarsh Communications", "fusion-md", 15, "9104", "SMC"),
    ("MT-5001", "Quillwort Networks", "onvoy-mt", 1, "9102", "QWN"),
    ("MT-5002", "Pipit Mobile", "onvoy-mt", 15, "9105", "PPM"),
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
    ordered, reported = add_months(opened, -1), add_months(quarter_start(opened), 3).replace(day=12)
    accounts = "".join(
        f"{ban},{customer},{tariff},example-interstate,{day},{opened},{cic},{acna},1500,"
        f'payables@{customer.split()[0].lower()}.example,"{cic[1:]} Sample Street\nExample, KS 66000"\n'
        for ban, customer, tariff, day, cic, acna in ACCOUNTS
    )
    return {
        "offices": OFFICES,
        "accounts": f"{ACCOUNT_HEADER}\n{accounts}",
        "trunk_groups": TRUNK_GROUPS,
        "factors": f"""kind,percent,received,account,tariff,source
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
""",
        "rates": f"""tariff,element,unit,rate,effective,direction,routing,territory,account,section
zayo-mt,access,minute,0.0650,{opened},originating,tandem,centurytel,MT-1002,Sample contract
""",
    }
