"""A second sample carrier, a rural one that earns more from circuits than from minutes. Every figure is invented."""

from datetime import date

from common.calendars import DAY, add_months

CARRIER = {
    "code": "sample-coop",
    "name": "Sweetgrass Sample Telephone Cooperative",
    "ocn": "001X",
    "remittance_address": "PO Box 200\nExample, MT 59000",
    "email": "access-billing@sweetgrass.example",
    "phone": "(406) 555-0199",
    "is_sample": True,
}

_STATE_TARIFF = f"""
code = "coop-mt"
name = "Sweetgrass Montana access tariff"
state = "MT"
made_up = true
rates = [
    {{ element = "local_switching", unit = "minute", rate = 0.0185, section = "17.2.3" }},
    {{ element = "entrance_ds1", unit = "month", rate = 168.50, section = "17.2.2" }},
    {{ element = "transport_ds1", unit = "month", rate = 64.25, section = "17.2.2" }},
    {{ element = "mileage_ds1", unit = "month_mile", rate = 12.40, section = "17.2.2" }},
    {{ element = "channel_ds1", unit = "month", rate = 215, section = "17.3.4" }},
    {{ element = "channel_ds1", unit = "month", rate = 182.75, term_months = 36, section = "17.3.4" }},
    {{ element = "access_order", unit = "each", rate = 75, section = "17.4.1" }},
]
carrier = {{ code = "{CARRIER["code"]}", name = "{CARRIER["name"]}" }}

[terms]
due_date = {{ days = 30, moves = "forward", section = "2.4.1" }}
late_charge = {{ daily_factor = 0.000292, section = "2.4.1" }}
"""
_INTERSTATE_TARIFF = """
code = "coop-interstate"
name = "Sweetgrass interstate access tariff"
made_up = true
rates = [
    { element = "local_switching", unit = "minute", rate = 0.0062, section = "6.8" },
    { element = "entrance_ds1", unit = "month", rate = 131.20, section = "6.7" },
    { element = "transport_ds1", unit = "month", rate = 48.90, section = "6.7" },
    { element = "mileage_ds1", unit = "month_mile", rate = 9.35, section = "6.7" },
    { element = "channel_ds1", unit = "month", rate = 189, section = "7.5" },
    { element = "access_order", unit = "each", rate = 110, section = "5.4" },
]
"""
TARIFFS = {"coop-mt.toml": _STATE_TARIFF, "coop-interstate.toml": _INTERSTATE_TARIFF}


def records(opened: date) -> dict[str, str]:
    """Return the text of each of its record files, by name. One circuit gains a second channel in the third month."""
    started_later = add_months(opened, 1) + 11 * DAY
    grown = add_months(opened, 2) + 14 * DAY
    return {
        "offices": """office,name,tariff,time_zone,v,h
CHTUMTXADS0,Choteau,coop-mt,America/Denver,6065,7402
GRFLMTXA01T,Great Falls tandem,coop-mt,America/Denver,6120,7281
""",
        "accounts": f"""account,customer,tariff,interstate_tariff,bill_day,opened,cic,acna,email,address
RT-6001,Larkspur Long Distance,coop-mt,coop-interstate,1,{opened},9101,LKS,payables@larkspur.example,"101 Sample Street
Example, KS 66000"
""",
        "factors": f"kind,percent,received,account,source\npiu_facility,65,{add_months(opened, -1)},RT-6001,order\n",
        "services": f"""service,account,start,description,circuit_id,office,far_office,billing_percent,kind,\
interstate_percent,term_months
SW-6001,RT-6001,{opened},Direct trunks,101/T1/CHTUMTXADS0/GRFLMTXA01T,CHTUMTXADS0,GRFLMTXA01T,62,,,
SP-6002,RT-6001,{opened},Cell site,24/HCGS/600200/SWG,CHTUMTXADS0,,,special,45,
SP-6003,RT-6001,{started_later},Clinic,24/HCGS/600300/SWG,CHTUMTXADS0,,,special,5,60
""",
        "service_elements": f"""service,element,quantity,effective
SW-6001,entrance_ds1,1,
SW-6001,transport_ds1,1,
SW-6001,mileage_ds1,1,
SP-6002,channel_ds1,1,
SP-6002,channel_ds1,2,{grown}
SP-6003,channel_ds1,2,
""",
        "charges": f"reference,account,date,element\nSO-601,RT-6001,{opened},access_order\n",
    }
