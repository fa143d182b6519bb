"""Billing: everything from a file of calls to an issued bill, and what is still owed on it.

Data flows one way::

    call file -> call store -> daily totals -> lines -> draft bill -> issued invoice -> ledger
    [                usage                ]   [rating]  [           runs           ]    [ledger]

Each package imports only those above it in this list, and `tariffs` and `common`:

- `accounts` holds the set-up: who is billed, the network that carries their calls, their factors and their services.
- `usage` reads call files, keeps the calls outside the database, and adds them up by day.
- `rating` turns those daily totals into a bill's lines. It is plain Python, with no database and no clock.
- `ledger` keeps the books: invoices, payments, credits and late charges.
- `bank` reads bank statements and proposes payments from them.
- `runs` makes the bills. It fetches what rating needs, subtracts what was billed before, and issues the rest.
- `notices` warns a customer who is overdue or in breach, and records what a manager does about it.
- `orders` starts and cancels services.

Disputes and deposits are outside this package, and it never imports them. To follow one bill from start to end, begin
in `runs`. To see how a minute gets its price, begin in `rating`.
"""
