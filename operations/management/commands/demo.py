"""The `demo` command."""

from argparse import ArgumentParser
from datetime import date
from typing import Any

from billing.ledger.models import Invoice
from common import clock
from operations.demo import story
from operations.demo.folder import claim_folder
from operations.installation import install
from operations.management import base
from operations.server import serve
from operations.terminal import print_invoices


class Command(base.Command):
    help = "Set up a sample company, bill it, print the bills and the logins, and serve the site."
    needs_setup = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-serve", action="store_true")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, no_serve: bool, port: int, **_: Any) -> None:
        marker = claim_folder(clock.today().isoformat())
        install()
        if not marker.is_complete:
            story.play(date.fromisoformat(marker.today), marker.passwords, self.say)
            marker.is_complete = True
            marker.save()
        print_invoices(self.stdout, Invoice.objects.order_by("account__ban", "bill_date"))
        self.say("These bills are samples: the companies, the calls and the interstate rates are made up.")
        for name, password in marker.passwords.items():
            self.say(f"Log in as {name} with the password {password}")
        if not no_serve:
            serve(port=port, say=self.say)
