"""The staff pages for disputes.

Start with `claims.py`, which has a claim's buttons. `claim_forms.py` has the questions that they ask, `claim_blocks.py`
draws a claim's page, and `claim_overview.py` draws the queue. `factors.py` has verification requests and PVU audits,
`reratings.py` has the re-ratings for altered signaling, and `requests.py` has inquiries and accepted adjustments.
"""

from disputes.admin import claims, factors, requests, reratings

__all__ = ["claims", "factors", "requests", "reratings"]
