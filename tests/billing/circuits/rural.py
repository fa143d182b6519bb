"""A rural carrier whose two tariffs price circuits, with an account under them.

NEAR to FAR is 20 miles: (60² + 20²) ÷ 10 is 400. At a PIU of 60 and a billing percent of 50, circuit C1 costs

                 interstate              intrastate
    port         80 x 60% = 48           100 x 40% = 40
    mileage      6 x 10 x 60% = 36       9 x 10 x 40% = 36

which is $160 a month.
"""

from decimal import Decimal

STATE = """
code = "coop"
name = "Cooperative"
state = "MT"
carrier = { code = "coop", name = "Cooperative Telephone" }
rates = [
    { element = "switching", unit = "minute", rate = 0.02, section = "1" },
    { element = "port", unit = "month", rate = 100, section = "2" },
    { element = "port", unit = "month", rate = 70, term_months = 36, section = "2.1" },
    { element = "mileage", unit = "month_mile", rate = 9, up_to_miles = 25, section = "3" },
    { element = "mileage", unit = "month_mile", rate = 7, over_miles = 25, up_to_miles = 50, section = "3" },
    { element = "mux", unit = "month", rate = "interstate", section = "4" },
    { element = "conditioning", unit = "month", rate = 30, section = "5" },
    { element = "access_order", unit = "each", rate = 50, section = "6" },
    { element = "visit", unit = "each", rate = 40, section = "6" },
    { element = "testing", unit = "each", rate = "interstate", section = "6" },
]
[terms]
outage = { method = "hourly", hours = 4, excluded_causes = [], section = "7" }
"""
FEDERAL = """
code = "fcc"
name = "Federal"
rates = [
    { element = "switching", unit = "minute", rate = 0.005, section = "F1" },
    { element = "port", unit = "month", rate = 80, section = "F2" },
    { element = "mileage", unit = "month_mile", rate = 6, section = "F3" },
    { element = "mux", unit = "month", rate = 25, section = "F4" },
    { element = "access_order", unit = "each", rate = 150, section = "F6" },
    { element = "testing", unit = "each", rate = 20, section = "F6" },
]
"""


def set_up(company, *, piu=60, terms=""):
    company.run("load", company.write("coop.toml", STATE + terms), company.write("fcc.toml", FEDERAL))
    company.load(
        offices="office,tariff,time_zone,v,h\nNEAR,coop,America/Denver,6000,7000\nFAR,coop,America/Denver,6060,7020",
        accounts="account,customer,tariff,interstate_tariff,bill_day,opened\nA1,Carrier A1,coop,fcc,1,2026-01-01",
    )
    if piu:
        company.factor("piu_facility", piu)
    return company


def add_circuit(company, code="C1", elements=("port", "mileage"), **columns):
    usual = {"service": code, "account": "A1", "start": "2026-02-01", "circuit_id": "101/T1/NEAR/FAR"}
    route = {"office": "NEAR", "far_office": "FAR", "billing_percent": 50}
    company.load(
        services=usual | route | columns,
        service_elements=[{"service": code, "element": element} for element in elements],
    )


def monthly_rate(company, element, rate, tariff="coop", **columns):
    company.load(rates={"tariff": tariff, "element": element, "unit": "month", "rate": rate} | columns)


def on_bill(company, bill_date):
    return company.sums("amount", "jurisdiction element", bill_date=bill_date)


def in_all(company, **matching):
    return sum(Decimal(row["amount"]) for row in company.export("lines", **matching))
