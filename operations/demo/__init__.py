"""A sample company, played through the real importer and bill run.

Start with `story.py`, which plays the months in order. `company.py` holds the set-up, `calls.py` invents the calls,
`money.py` the other charges and the payments, `casework.py` the claims, notices and orders, and `bank.py` the last bank
statement. `rural.py` adds a carrier with circuits. `folder.py` keeps the demo out of a data folder that holds real
data.
"""
