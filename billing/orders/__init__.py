"""Orders that start a service, and cancellations that end one.

A service is something that a customer rents from us by the month, such as a circuit. Start with `access_orders.py`,
which takes an order from its application to the day that billing starts. `cancellations.py` works out when a service
can end, and what the customer then owes.
"""
