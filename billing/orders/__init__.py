"""Orders that start a service, and cancellations and transfers that end one.

A service is something that a customer rents from us by the month, such as a circuit. Start with `access_orders.py`,
which takes an order from its application to the day that billing starts. `cancellations.py` works out when a service
can end, and what the customer then owes. `early_endings.py` puts that before a manager where a closing or a transfer
ended it. `transfers.py` hands a service to another customer, and `engineering.py` prices an order's extra engineering.
`ordered_services.py` prices and starts the service that an order asks for.
"""
