"""Settings, read afresh from an environment."""

import os
import runpy

import pytest

from config import settings as settings_module


@pytest.fixture
def read(monkeypatch, tmp_path):
    def read_settings(**variables):
        for name, value in ({"MEETPOINT_HOME": str(tmp_path / "home"), "DATABASE_URL": ""} | variables).items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(settings_module.__file__)

    usual = os.umask(0o022)
    yield read_settings
    os.umask(usual)


def test_the_defaults_are_closed(read, tmp_path):
    (tmp_path / "home").mkdir(0o755)
    found, key = read(), tmp_path / "home" / "secret-key"
    assert (found["DEBUG"], found["KEEP_CALLS_MONTHS"]) == (False, None)
    assert set(found["ALLOWED_HOSTS"]) == {"localhost", "127.0.0.1", "[::1]"}
    assert [path.stat().st_mode & 0o777 for path in (key.parent, key)] == [0o700, 0o600]
    key.chmod(0o644)
    assert read()["SECRET_KEY"] == found["SECRET_KEY"]
    assert key.stat().st_mode & 0o777 == 0o600
    assert read(MEETPOINT_HOME=str(tmp_path / "other"))["SECRET_KEY"] != found["SECRET_KEY"]


def test_an_empty_secret_key_is_refused(read, tmp_path):
    (tmp_path / "secret-key").touch()
    with pytest.raises(SystemExit, match="secret-key is empty"):
        read(MEETPOINT_HOME=str(tmp_path))


def test_well_formed_variables_are_read(read):
    found = read(
        MEETPOINT_KEEP_CALLS_MONTHS=" 24 ",
        MEETPOINT_HOSTS="billing, .example.com",
        MEETPOINT_ONE_PERSON_OFFICE="Yes",
        MEETPOINT_API_RATE="20/second",
        DATABASE_URL="postgres:///meetpoint",
        EMAIL_URL="smtp+tls://me:p%2Fw@mail.example.com:587",
    )
    assert (found["KEEP_CALLS_MONTHS"], found["ONE_PERSON_OFFICE"]) == (24, True)
    assert found["ALLOWED_HOSTS"][-2:] == ["billing", ".example.com"]
    assert found["REST_FRAMEWORK"]["DEFAULT_THROTTLE_RATES"] == {"user": "20/second"}
    assert (found["DATABASES"]["default"]["NAME"], found["EMAIL_HOST_PASSWORD"]) == ("meetpoint", "p/w")
    assert {"p/w", found["SECRET_KEY"]} <= set(found["LOGGING"]["formatters"]["masked"]["secrets"])


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        *(("MEETPOINT_KEEP_CALLS_MONTHS", value, "a whole number from 1") for value in ("0", "-3", "1.5", "ever", "²")),
        ("MEETPOINT_UPLOAD_MB", "20001", "from 1 to 20000"),
        ("MEETPOINT_MFA", "maybe", "yes or no"),
        ("MEETPOINT_ONE_PERSON_OFFICE", "yse", "yes or no"),
        ("MEETPOINT_TIME_ZONE", "Mountain", "a time zone"),
        ("MEETPOINT_TIME_ZONE", "America", "a time zone"),
        ("MEETPOINT_HOSTS", "https://billing.example.com", "host names"),
        ("MEETPOINT_URL", "billing.example.com", "https://billing.example.com"),
        ("MEETPOINT_PROXY", "nginx", "an IP address"),
        ("MEETPOINT_API_RATE", "600", "600/minute"),
        ("MEETPOINT_LOG_LEVEL", "loud", "one of debug, info"),
        ("MEETPOINT_FROM_EMAIL", "billing", "an email address"),
        ("MEETPOINT_OIDC_ISSUER", "https://id.example.com", "MEETPOINT_OIDC_CLIENT_ID"),
        ("DATABASE_URL", "mysql://me:hunter2@localhost/meetpoint", "postgres://"),
        ("DATABASE_URL", "postgres://me:hunter2/x@localhost/meetpoint", "write / as %2F"),
        ("DATABASE_URL", "postgres://me:hunter2@localhost", "name of a database"),
        ("REDIS_URL", "localhost:6379", "redis://"),
        ("REDIS_URL", "redis://:hunter2@localhost:port", "redis://"),
        ("EMAIL_URL", "mail://me:hunter2@localhost", "smtp+tls://"),
    ],
)
def test_a_malformed_variable_is_named_without_its_password(read, name, value, words):
    with pytest.raises(SystemExit) as stopped:
        read(**{name: value})
    message = str(stopped.value)
    assert (message.startswith(name), words in message, "hunter2" in message) == (True, True, False)
