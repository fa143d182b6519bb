"""The `drf_create_token` command, which makes an API token."""

from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction

from api import tokens
from common import clock
from common.errors import Refusal
from operations.management import base


class Command(base.Command):
    """Takes the place of REST framework's command of the same name, and keeps its arguments and output."""

    help = "Make an API token for a user, and print its key. The key cannot be shown again."
    requires_system_checks = "__all__"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("-r", "--reset", action="store_true", dest="reset_token", help="end the user's others")
        parser.add_argument("--name", default="", help="what the token is for")
        parser.add_argument("--expires", type=date.fromisoformat, metavar="DAY", help="the last day that it works")

    def handle(self, username: str, reset_token: bool, name: str, expires: date | None, **_: Any) -> None:
        user = User.objects.filter(username=username).first()
        if user is None:
            raise Refusal(f"Cannot create the Token: user {username} does not exist")
        with transaction.atomic():
            if reset_token:
                tokens.end_tokens_of(user, why="It was replaced.")
            key = tokens.make_token(user, name=name, expires=expires, today=clock.today(), by=None)
        self.stdout.write(f"Generated token {key} for user {username}")
