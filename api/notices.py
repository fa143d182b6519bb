"""Notices: the letters that warn a customer, as of an overdue bill, and the actions that they then allow."""

from datetime import date
from typing import Any

from rest_framework import serializers

from api.base import Resource, deed, write
from api.fields import Money, OnDay, Reason, RecordSerializer, by_code, day, questions, text
from billing.accounts.models import Account, Service
from billing.notices import actions, delivery, drafts
from billing.notices.models import Notice
from common import clock
from common.db.fields import choices
from common.permissions import Actor
from tariffs.vocabulary import NoticeCause


class NoticeSerializer(RecordSerializer):
    account = by_code(Account, read_only=True)

    class Meta:
        model = Notice
        fields = (
            "id",
            "account",
            "cause",
            "status",
            "amount",
            "details",
            "drafted",
            "sent",
            "tracking",
            "earliest_action",
        )


NewNotice = questions(
    "NewNotice", account=by_code(Account), cause=serializers.ChoiceField(choices(NoticeCause)), details=text(default="")
)
# What to do to the account's service once a notice has run its time.
Acting = questions(
    "Acting",
    kind=serializers.ChoiceField([kind.value for kind in actions.SEVERITY]),
    reason=text(),
    charges_rest_of_term=serializers.BooleanField(default=False),
    services=serializers.ListField(
        child=by_code(Service), default=list, help_text="Discontinue only these, and leave the account open."
    ),
)
Restoring = questions(
    "Restoring",
    reason=text(),
    reinstallation=Money(),
    despite_arrears=serializers.BooleanField(default=False),
)


class Notices(Resource):
    queryset = Notice.objects.select_related("account")
    serializer_class = NoticeSerializer
    filterset_fields = ["account__ban", "cause", "status"]

    @write(drafts.WORK, NewNotice, status=201)
    def create(self, by: Actor, **answers: Any) -> Notice:
        return drafts.draft(day=clock.today(), by=by, **answers)

    @deed(drafts.WORK, questions("Mailing", day=day(), tracking=text(max_length=60, default="")))
    def mailed(self, notice: Notice, by: Actor, **answers: Any) -> None:
        delivery.mark_mailed(notice, today=clock.today(), by=by, **answers)

    @deed(drafts.WORK)
    def email(self, notice: Notice, by: Actor) -> None:
        delivery.email(notice, today=clock.today(), by=by)

    @deed(drafts.ACT, Acting)
    def act(self, notice: Notice, by: Actor, **answers: Any) -> None:
        actions.act(notice, today=clock.today(), by=by, **answers)

    @deed(drafts.WORK, OnDay)
    def delivered(self, notice: Notice, by: Actor, day: date) -> None:
        delivery.record_delivery(notice, day=day, proof=None, today=clock.today(), by=by)

    @deed(drafts.ACT, Restoring)
    def restore(self, notice: Notice, by: Actor, **answers: Any) -> None:
        actions.restore(notice.account, under=notice, today=clock.today(), by=by, **answers)

    @deed(drafts.ACT, Reason)
    def withdraw(self, notice: Notice, by: Actor, reason: str) -> None:
        drafts.end(notice, status=Notice.Status.WITHDRAWN, reason=reason, today=clock.today(), by=by)
