"""The tables of disputes. Start with `claims.py`. `audits.py` has verification requests and re-ratings."""

from disputes.models.audits import Rerating, Verification
from disputes.models.claims import Analysis, Attachment, Claim, ClaimEvent, ClaimItem

__all__ = ["Analysis", "Attachment", "Claim", "ClaimEvent", "ClaimItem", "Rerating", "Verification"]
