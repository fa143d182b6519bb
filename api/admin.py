"""The page where a superuser makes and ends API tokens."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponseBase
from rest_framework.authtoken import admin as plain_token_admin

from api import tokens
from api.models import ApiToken
from common import clock
from common.admin.forms import StepForm
from common.admin.links import list_url
from common.admin.pages import ReadOnlyPage, render_page, step
from common.blocks import Block, Facts, Link, Note
from common.permissions import StaffRequest

admin.site.unregister(plain_token_admin.TokenProxy)  # Its page stores and shows whole keys.


class TokenForm(StepForm):
    """Asks whose a new token is, what it is for, and when it expires."""

    user = forms.ModelChoiceField(
        User.objects.filter(is_active=True, is_staff=True).order_by("username"),
        help_text="The token acts as this user, with this user's role.",
    )
    name = forms.CharField(max_length=ApiToken.LONGEST_NAME, help_text="What it is for, such as Nightly call upload.")
    expires = forms.DateField(required=False, label="Last day", help_text="Leave it blank for one that never expires.")


@admin.register(ApiToken)
class ApiTokenPage(ReadOnlyPage):
    """Lists the tokens, working or not. A token can be made and ended, but never edited."""

    list_display = ["name", "user", "made_at", "last_used", "expires", "status"]
    list_select_related = ["user"]
    search_fields = ["name", "user__username"]
    actions_list = ["make"]
    actions_detail = ["end"]

    def status(self, token: ApiToken) -> str:
        return token.why_over(clock.today()) or "Working"

    @step("Make a token", form=TokenForm, permission=tokens.MAKE, primary=True)
    def make(self, request: StaffRequest, user: User, **answers: Any) -> HttpResponseBase:
        """Make a token, and show its key this once.

        The key goes straight into the reply, because a message would carry it through a cookie or the session.
        """
        key = tokens.make_token(user, today=clock.today(), by=request.user, **answers)
        blocks: list[Block] = [
            Note("Copy the key now. It is not stored, so it cannot be shown again.", "warning"),
            Facts("", {"Name": answers["name"], "User": user, "Last day": answers["expires"], "Key": key}),
            Note(f"Send it with each request, in this header:\nAuthorization: Token {key}"),
            Note(Link("Back to the tokens", list_url(ApiToken))),
        ]
        return render_page(request, "New token", blocks, opts=self.opts)

    @step(
        "End the token",
        explain="Its key stops working at once, and for good.",
        permission=tokens.END,
        when=lambda token: not token.why_over(clock.today()),
    )
    def end(self, request: StaffRequest, token: ApiToken) -> str:
        tokens.end_token(token, by=request.user)
        return f"{token} is ended."

    def blocks(self, request: HttpRequest, token: ApiToken) -> Iterator[Block]:
        facts = {
            "User": token.user,
            "Status": self.status(token),
            "Made": token.made_at,
            "Last used": token.last_used or "Never",
            "Last day": token.expires or "None",
            "Ended": token.ended_at,
        }
        yield Facts("", facts)
