"""The file by which notices are imported and exported."""

from billing.notices import delivery, drafts
from billing.notices.models import Notice
from common.errors import Refusal, refuse_if_ahead
from common.files.records import EventFile, Values


class NoticeFile(EventFile):
    """A row marks the waiting draft as sent, or records a new notice."""

    name = "notices"
    columns = ("account", "cause", "sent", "tracking", "details")
    key = ("account", "cause", "sent")
    worked_out = ("status", "amount", "earliest_action")

    class Meta:
        model = Notice

    def apply(self, stored: Notice | None, values: Values) -> Notice:
        """Record the row's notice as mailed on its day. Of one that is on file, only the tracking number can change."""
        day = values["sent"]
        refuse_if_ahead(day, self.today, field="sent")
        if stored and values["details"] and self.differs(stored, "details"):
            raise Refusal("the notice has been sent with other details", field="details")
        notice = stored
        if notice is None:
            notice = drafts.draft(values["account"], values["cause"], details=values["details"], day=day, by=self.by)
        delivery.mark_mailed(notice, day=day, tracking=values["tracking"], today=self.today, by=self.by)
        return notice
