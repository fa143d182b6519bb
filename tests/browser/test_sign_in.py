"""A second factor, and single sign-on against a provider that the test runs."""

import base64
import hmac
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest

pytestmark = pytest.mark.slow

SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"


def totp(secret=SECRET):
    digest = hmac.digest(base64.b32decode(secret), (int(time.time()) // 30).to_bytes(8), "sha1")
    return f"{(int.from_bytes(digest[digest[-1] & 15 :][:4]) & 0x7FFFFFFF) % 10**6:06d}"


class Provider(BaseHTTPRequestHandler):
    email = "manager@example.com"

    def do_GET(self):
        url, here = urlsplit(self.path), f"http://127.0.0.1:{self.server.server_port}"
        if url.path == "/authorization":
            query = {name: values[0] for name, values in parse_qs(url.query).items()}
            self.send_response(302)
            self.send_header("Location", f"{query['redirect_uri']}?{urlencode({'code': 'c', 'state': query['state']})}")
            self.end_headers()
            return
        endpoints = {f"{name}_endpoint": f"{here}/{name}" for name in ("authorization", "token", "userinfo")}
        replies = {
            "/token": {"access_token": "t", "token_type": "Bearer"},
            "/userinfo": {"sub": Provider.email, "email": Provider.email, "email_verified": True},
        }
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.end_headers()
        self.wfile.write(json.dumps(replies.get(url.path, endpoints | {"issuer": here})).encode())

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        self.do_GET()


@pytest.fixture
def provider():
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_second_factor_is_asked_for_and_single_sign_on_admits_only_known_people(installation, browse, provider):
    installation.env |= {"MEETPOINT_MFA": "yes", "MEETPOINT_OIDC_ISSUER": provider, "MEETPOINT_OIDC_CLIENT_ID": "id"}
    installation.run("setup")
    installation.python(
        "from allauth.mfa.totp.internal.auth import TOTP\n"
        f"TOTP.activate(User.objects.get(username='clerk'), '{SECRET}')"
    )

    def story(page, log_in):
        page.goto("/admin/")
        page.locator("[name=login]").fill("clerk")
        page.locator("[name=password]").fill("clerk")
        page.keyboard.press("Enter")
        page.locator("[name=code]").wait_for()
        while time.time() % 30 > 25:  # The code must not expire on its way.
            time.sleep(0.5)
        page.locator("[name=code]").fill(totp())
        page.keyboard.press("Enter")
        page.get_by_text("Steps to a first bill").wait_for()

        for Provider.email, greeting in (
            ("manager@example.com", "For a manager"),
            ("who@example.com", "sign up is currently closed"),
        ):
            page.context.clear_cookies()
            page.goto("/admin/")
            page.get_by_role("link", name="Single sign-on").click()
            page.get_by_role("button", name="Continue").click()
            page.get_by_text(greeting).wait_for()

    browse(story)


def test_a_required_second_factor_must_be_added_and_given_before_any_page(installation, browse, provider):
    installation.env |= {
        "MEETPOINT_MFA": "required",
        "MEETPOINT_OIDC_ISSUER": provider,
        "MEETPOINT_OIDC_CLIENT_ID": "i",
    }
    installation.run("setup")
    key = installation.run("drf_create_token", "clerk").split()[2]

    def sign_in(page):
        page.goto("/admin/ledger/invoice/")
        page.locator("[name=login]").fill("clerk")
        page.locator("[name=password]").fill("clerk")
        page.keyboard.press("Enter")
        page.wait_for_url("**/totp/activate/**")

    def story(page, log_in):
        sign_in(page)
        with_only_the_password = page.context.cookies()
        for url in ("/admin/", "/admin/exports/?download=lines.csv", "/accounts/email/"):
            page.goto(url)
            assert "/totp/activate/" in page.url
        assert page.request.get("/api/v1/jobs/", headers={"Authorization": f"Token {key}"}).ok

        page.context.clear_cookies()
        sign_in(page)
        while time.time() % 30 > 25:
            time.sleep(0.5)
        page.locator("[name=code]").fill(totp(page.locator("#authenticator_secret").input_value()))
        page.keyboard.press("Enter")
        page.wait_for_url("**/recovery-codes/**")
        page.goto("/admin/")
        page.get_by_text("Steps to a first bill").wait_for()
        page.goto("/accounts/2fa/totp/deactivate/")
        page.get_by_role("button", name="Deactivate").click()
        page.get_by_text("You cannot deactivate").wait_for()

        installation.python(  # The phone is replaced.
            "from allauth.mfa.totp.internal.auth import TOTP\n"
            "Authenticator.objects.all().delete()\n"
            f"TOTP.activate(User.objects.get(username='clerk'), '{SECRET}')"
        )
        page.goto("/admin/")
        assert "/2fa/reauthenticate/" in page.url

        page.context.clear_cookies()
        page.context.add_cookies(with_only_the_password)
        page.goto("/admin/")
        assert "/2fa/reauthenticate/" in page.url

        Provider.email = "manager@example.com"
        page.context.clear_cookies()
        page.goto("/admin/")
        page.get_by_role("link", name="Single sign-on").click()
        page.get_by_role("button", name="Continue").click()
        page.locator("#authenticator_secret").wait_for()

    browse(story)
