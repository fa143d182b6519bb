from disputes.models.audits import Rerating, Verification
from disputes.models.claims import Analysis, Attachment, Claim, ClaimEvent, ClaimItem

__all__ = ["Analysis", "Attachment", "Claim", "ClaimEvent", "ClaimItem", "Rerating", "Verification"]
