"""Work that is done in the background.

Start with `queue.py`, whose `enqueue` hands work to a worker. `mail.py` sends email by that queue, `leases.py` tells
whether a job's worker is still alive, and `lookahead.py` spreads the pieces of one long job over threads.
"""
