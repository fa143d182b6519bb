"""Rating: daily totals, factors and rates go in, and a bill's lines come out.

It uses no Django, no database and no clock, so the same input always gives the same lines. The arithmetic is in exact
fractions, and a line's amount is rounded once.

Start with `rate_period` in `usage_lines.py`. Calls become lines in these steps:

1. `basis.py` holds the input: the daily totals, and the terms, routes, factors and rates that apply to them.
2. `groups.py` gathers the totals into groups whose seconds are rounded up to minutes together.
3. `jurisdiction.py` finds what share of the seconds is interstate, since that decides whose tariff prices them.
4. `quantities.py` counts each group's minutes and queries, and has `shares.py` divide them by those shares.
5. `usage_lines.py` finds the rates for each quantity, and makes a line for each.

The charges that are not for calls are in `monthly_charges.py`, `outages.py` and `liability.py`, and
`flat_charge_shares.py` shows such a charge by jurisdiction. `circuits.py` prices a circuit's elements, and
`circuit_lines.py` bills them. `lines.py` defines a line, and the difference between the lines that are due and those
that were billed.
"""
