"""The admin's pages for outgoing mail, and a table of one record's mail for other pages to show."""

from collections.abc import Iterator
from datetime import date

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase

from common import clock
from common.admin.forms import DayForm
from common.admin.links import link_to
from common.admin.pages import ReadOnlyPage, button, download, step
from common.blocks import Block, Facts, Grid, Note
from common.jobs import mail
from common.models import Message
from common.permissions import StaffRequest


def mail_grid(purposes: list[str], about: int) -> Grid:
    """Return a table of the messages of these purposes that are about the record with this id."""
    messages = Message.objects.filter(purpose__in=purposes, about=about)
    rows = ([link_to(message), message.to, _status_text(message), message.error] for message in messages)
    return Grid("Mail", ["Message", "To", "Status", ""], rows)


def _status_text(message: Message) -> str:
    """Return the message's status, followed by the day it was sent if it has gone."""
    return f"{message.get_status_display()} {message.sent or ''}"


@admin.register(Message)
class MessagePage(ReadOnlyPage):
    """Outgoing mail, with the steps for a message that has failed or is waiting in the outbox."""

    list_display = ["subject", "to", "status", "sent", "tries", "error"]
    list_filter = ["status", "purpose"]
    search_fields = ["subject", "to"]
    actions_detail = ["confirm", "retry", "cancel", "eml"]

    @step(
        "Confirm it was sent",
        explain="There is no mail server, so download the message, send it yourself, and then confirm it.",
        form=DayForm,
        permission=mail.SEND,
        when=lambda message: message.status == Message.Status.OUTBOX,
        primary=True,
    )
    def confirm(self, request: StaffRequest, message: Message, day: date) -> str:
        mail.confirm(message, day=day, today=clock.today(), by=request.user)
        return "It counts as sent."

    @step("Try now", permission=mail.SEND, when=lambda message: message.status == Message.Status.FAILED)
    def retry(self, request: StaffRequest, message: Message) -> str:
        mail.retry(message, today=clock.today(), by=request.user)
        return "It is being tried again."

    @step(
        "Cancel the message",
        permission=mail.SEND,
        when=lambda message: message.status in (Message.Status.FAILED, Message.Status.OUTBOX),
    )
    def cancel(self, request: StaffRequest, message: Message) -> str:
        mail.withdraw(message, by=request.user)
        return "It will not be sent."

    @button("Download", permission="common.view_message")
    def eml(self, request: HttpRequest, message: Message) -> HttpResponseBase:
        return download(f"message-{message.pk}.eml", mail.as_bytes(message))

    def blocks(self, request: HttpRequest, message: Message) -> Iterator[Block]:
        if message.status == Message.Status.OUTBOX:
            objection = mail.objection_to(message, clock.today())
            if objection:
                yield Note(objection, "error")
        if message.error:
            yield Note(message.error, "error")
        facts = {
            "To": message.to,
            "Status": _status_text(message),
            "Next try": message.next_try if message.status == Message.Status.FAILED else "",
            "Attachments": ", ".join(name for name, _ in message.attachments),
        }
        yield Facts("", facts)
        yield Note(message.body)
