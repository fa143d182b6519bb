"""An invented pair of tariffs that state only what differs from the defaults, and an account under them."""

STATE = """
code = "prairie"
name = "Prairie access tariff"
state = "MT"
made_up = true

rates = [
    { element = "switching", unit = "minute", rate = 0.02 },
    { element = "directory", unit = "hundred_minutes", rate = 0.05 },
    { element = "local", unit = "minute", rate = 0.001, traffic = "local" },
    # More rates.
]

[carrier]
code = "prairie"
name = "Prairie Telephone"

[terms]
due_date = { moves = "forward", section = "2.4" }
late_charge = { daily_factor = 0.000407, section = "2.5" }
"""
INTERSTATE = """
code = "prairie-fcc"
name = "Prairie interstate tariff"
made_up = true
rates = [{ element = "switching", unit = "minute", rate = 0.01 }]
"""


def state_tariff(*, rates="", terms=""):
    return STATE.replace("# More rates.", rates) + terms


def load_tariffs(company, **more):
    files = company.write("prairie.toml", state_tariff(**more)), company.write("fcc.toml", INTERSTATE)
    return company.run("load", *files)
