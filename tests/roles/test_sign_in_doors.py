"""The routes that a second factor or single sign-on adds. They need other settings, and so a process of their own."""

import os
import subprocess
import sys

import pytest
from django.conf import settings
from django.urls import reverse

from tests.installation import ROOT
from tests.roles.doors import ROLES, routes
from tests.roles.knocks import METHODS, knock, sign_in_everyone
from tests.roles.test_doors import DOORS

IS_ON = "allauth" in settings.INSTALLED_APPS
PLAIN = [
    *("account_login", "account_logout", "account_inactive", "account_signup", "account_reauthenticate"),
    *("account_request_reauthentication_code", "account_confirm_reauthentication_code", "account_confirm_login_code"),
    *("account_email", "account_email_verification_sent", "account_change_password", "account_set_password"),
    *("account_reset_password", "account_reset_password_done", "account_reset_password_from_key_done"),
    *("mfa_index", "mfa_authenticate", "mfa_reauthenticate", "mfa_activate_totp", "mfa_deactivate_totp"),
    *("mfa_view_recovery_codes", "mfa_generate_recovery_codes", "mfa_download_recovery_codes"),
    *(
        "socialaccount_login_cancelled",
        "socialaccount_login_error",
        "socialaccount_signup",
        "socialaccount_connections",
    ),
]
WITH_ARGUMENTS = {
    "account_confirm_email": ["key"],
    "account_reset_password_from_key": ["1", "key"],
    **{f"openid_connect_{name}": ["sso"] for name in ("login", "callback", "logout", "logout_callback")},
    "openid_connect_backchannel_logout": ["sso"],
}
REDIRECTS = ["/admin/login/", *(f"/accounts/social/{to}/" for to in ("login/cancelled", "login/error", "signup"))]
REDIRECTS += ["/accounts/social/connections/"]
LISTS = (
    "account.emailaddress",
    "mfa.authenticator",
    *(f"socialaccount.social{m}" for m in ("app", "token", "account")),
)
# One body that is valid for signing up, adding an address, and changing or resetting a password.
BODY = {"username": "new", "email": "new@example.com", "action_add": "", "oldpassword": "secret", "is_staff": "on"}
BODY |= {"password1": "a long new one", "password2": "a long new one"}
OWN_LOGIN = ("auth_user.password", "auth_user.email", "account_emailaddress.", "axes_")


def _addresses():
    named = dict.fromkeys(PLAIN, ()) | WITH_ARGUMENTS
    return {name: reverse(name, args=arguments) for name, arguments in named.items()} | {url: url for url in REDIRECTS}


def _admin_addresses():
    addresses = {}
    for label in LISTS:
        name, start = f"admin:{label.replace('.', '_')}", f"/admin/{label.replace('.', '/')}/"
        addresses |= {f"{name}_changelist": start, f"{name}_add": f"{start}add/"}
        addresses |= {f"{name}_{view}": f"{start}1/{view}/" for view in ("change", "delete", "history")}
        addresses[f"{start}<path:object_id>/"] = f"{start}1/"
    return addresses


@pytest.mark.skipif(not IS_ON, reason="the test below runs it with MEETPOINT_MFA=yes")
def test_they_are_all_classed_and_change_only_the_login_of_whoever_asks(company, client):
    own, administered, credentials = _addresses(), _admin_addresses(), sign_in_everyone()
    assert set(routes()) - set(DOORS) == {*own, *administered}
    changes = set()
    for role in ROLES:
        for method in METHODS:
            options = {"body": BODY, "is_json": False, "headers": credentials[role]}
            for address in own.values():
                changes |= knock(client, method, address, **options)[1]
            for address in administered.values() if role != "Superuser" else ():
                status, changed = knock(client, method, address, **options)
                assert (status in (302, 403, 405), changed) == (True, set()), f"{method} {address} as {role}"
    assert {"auth_user.password", "account_emailaddress.email"} <= changes
    assert [change for change in changes if not change.startswith(OWN_LOGIN)] == []


@pytest.mark.slow
@pytest.mark.generated
@pytest.mark.skipif(IS_ON, reason="this is the process that it starts")
def test_in_a_process_that_has_them():
    environment = os.environ | {"MEETPOINT_MFA": "yes", "TEST_DATABASE_URL": ""}
    command = [sys.executable, "-m", "pytest", "--quiet", "-p", "no:cacheprovider", __file__]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False)
    assert (done.returncode, "1 passed" in done.stdout) == (0, True), done.stdout[-3000:]
