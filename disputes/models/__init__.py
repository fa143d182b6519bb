"""The tables of disputes.

Start with `claims.py`. `audits.py` has verification requests and re-ratings, and `requests.py` has a customer's
inquiries and the adjustments that it has accepted.
"""

from disputes.models.audits import Rerating, Verification
from disputes.models.claims import Analysis, Attachment, Claim, ClaimEvent, ClaimItem
from disputes.models.requests import Acceptance, Inquiry

__all__ = [
    "Acceptance",
    "Analysis",
    "Attachment",
    "Claim",
    "ClaimEvent",
    "ClaimItem",
    "Inquiry",
    "Rerating",
    "Verification",
]
