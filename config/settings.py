"""Django's settings. An installation changes them through the environment variables in `docs/running.md`."""

import sys
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

import environ
from django.templatetags.static import static
from tzlocal import get_localzone_name

from api import settings as api
from backoffice.navigation import NAVIGATION
from backoffice.sign_in import settings as sign_in
from common import environment
from common.files import limits
from operations import job_names, logs
from operations.data_folder import open_home, secret_key
from operations.https import https_settings

ROOT = Path(__file__).resolve().parent.parent
HOME = open_home()

SECRET_KEY = secret_key(HOME)
DEBUG = False

# The site's address, and who may reach it.
SITE_URL = environment.url("MEETPOINT_URL", ("http", "https"), like="https://billing.example.com", needs_host=True)
SITE_URL = SITE_URL.rstrip("/") or "http://localhost:8000"
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", urlsplit(SITE_URL).hostname]
ALLOWED_HOSTS += environment.host_names("MEETPOINT_HOSTS")
vars().update(https_settings(SITE_URL))
PROXY = environment.ip_address("MEETPOINT_PROXY") or "127.0.0.1"
UPLOAD_MB = environment.whole_number("MEETPOINT_UPLOAD_MB", most=limits.LARGEST_CALL_FILE // limits.MB)
LARGEST_UPLOAD = UPLOAD_MB * limits.MB if UPLOAD_MB else limits.LARGEST_UPLOAD

# The database.
SQLITE = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": HOME / "meetpoint.sqlite3",
    # Writers queue for the lock at BEGIN, where waiting cannot deadlock. Readers never wait.
    "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 600, "init_command": "PRAGMA journal_mode=WAL"},
}
DATABASE_URL = environment.url(
    "DATABASE_URL", ("postgres", "postgresql", "psql", "pgsql"), like="postgres://user:password@host:5432/meetpoint"
)
DATABASES: dict[str, Any] = {"default": environ.Env.db_url_config(DATABASE_URL) if DATABASE_URL else SQLITE}
if not DATABASES["default"]["NAME"]:
    sys.exit("DATABASE_URL must end with the name of a database, such as /meetpoint.")
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

# Jobs. Without Redis nothing sends them: the worker inside `serve` looks for them in the database.
REDIS_URL = environment.url("REDIS_URL", ("redis", "rediss"), like="redis://localhost:6379/0", needs_host=True)
JOBS = job_names.JOBS
JOB_SENDER = "config.celery.send_job" if REDIS_URL else ""
TICK_SECONDS = 60

# Mail. Without a server it waits in the outbox.
EMAIL_URL = environment.url("EMAIL_URL", list(environ.Env.EMAIL_SCHEMES), like="smtp+tls://user:password@host:587")
if EMAIL_URL:
    vars().update(environ.Env.email_url_config(EMAIL_URL))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = environment.matching(
    "MEETPOINT_FROM_EMAIL", r"[^@\n]+@[^@\s]+", like="an email address", default="meetpoint@localhost"
)

# The office's own rules.
ONE_PERSON_OFFICE = environment.flag("MEETPOINT_ONE_PERSON_OFFICE")
KEEP_CALLS_MONTHS = environment.whole_number("MEETPOINT_KEEP_CALLS_MONTHS", most=1200)  # None keeps them for ever.

INSTALLED_APPS = [
    "operations",
    "backoffice",
    "common",
    "tariffs",
    "billing.accounts",
    "billing.usage",
    "billing.ledger",
    "billing.bank",
    "billing.runs",
    "billing.notices",
    "billing.orders",
    "disputes",
    "deposits",
    "api",
    "unfold",
    "unfold.contrib.forms",
    "unfold.contrib.import_export",
    "unfold.contrib.simple_history",
    "import_export",
    "simple_history",
    "axes",
    "rest_framework",
    "rest_framework.authtoken",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "django.contrib.admin.apps.SimpleAdminConfig",  # The pages load with the URLs, so that commands start sooner.
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "operations.logs.request_log",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "backoffice.banner.date_banner",
    "axes.middleware.AxesMiddleware",
    "backoffice.doors.Doorkeeper",
    "backoffice.null_characters.NullCharacterCheck",
]
ROOT_URLCONF = "config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ROOT / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ]
        },
    }
]
STATIC_URL = "/static/"
STATICFILES_DIRS: list[Path] = []  # For an installation's own files. Ours are in backoffice/static.
WHITENOISE_USE_FINDERS = True

# Signing in.
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"} for name in ("MinimumLength", "CommonPassword")
]
LOGIN_REDIRECT_URL = "/admin/"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
# By name alone, because behind a proxy everyone has the same address.
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_ON_SUCCESS = True
AXES_USERNAME_CALLABLE = "backoffice.sign_in.settings.attempted_username"
AXES_LOCKOUT_TEMPLATE = "meetpoint/locked_out.html"
# The second asks for a place on browsers' HSTS preload list, which only the domain's owner can grant.
SILENCED_SYSTEM_CHECKS = ["axes.W006", "security.W021"]
ALLAUTH = sign_in.allauth_settings()  # Empty unless a second factor or single sign-on is turned on.
if ALLAUTH:
    vars().update(ALLAUTH)
    INSTALLED_APPS += sign_in.APPS
    MIDDLEWARE.append("allauth.account.middleware.AccountMiddleware")
if sign_in.requires_second_factor():
    MIDDLEWARE.append("backoffice.sign_in.second_factor.SecondFactorCheck")

# The REST API.
API_RATE = environment.matching(
    "MEETPOINT_API_RATE", r"[1-9][0-9]*/[smhd][a-z]*", like="a rate like 600/minute", default="600/minute"
)
REST_FRAMEWORK = api.REST_FRAMEWORK | {"DEFAULT_THROTTLE_RATES": {"user": API_RATE}}
SPECTACULAR_SETTINGS = api.SPECTACULAR_SETTINGS
if REDIS_URL:  # So that every web process counts toward the same rate limit.
    CACHES = {"default": {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": REDIS_URL}}

TIME_ZONE = environment.time_zone("MEETPOINT_TIME_ZONE") or get_localzone_name() or "UTC"
USE_I18N = False
FORMAT_MODULE_PATH = "backoffice.formats"

LOGGING_CONFIG = "operations.logs.configure"
LOGGING = logs.configuration(
    environment.choice("MEETPOINT_LOG_LEVEL", logs.LEVELS, default="warning"),
    secrets=[
        SECRET_KEY,
        *(environment.text(name) for name in ("MEETPOINT_OIDC_SECRET", "PGPASSWORD")),
        *(unquote(urlsplit(url).password or "") for url in (DATABASE_URL, REDIS_URL, EMAIL_URL)),
    ],
)

SIMPLE_HISTORY_REVERT_DISABLED = True
IMPORT_EXPORT_TMP_STORAGE_CLASS = "common.files.previews.PreviewStorage"

# The admin's look.
SHADES = ("50", "100", "200", "300", "400", "500", "600", "700", "800", "900", "950")
BLUES = "f0f6fc dfecf9 c0d9f2 93bde7 5f9bd8 3a7dc4 2563a8 1e5089 1b4372 12355b 0c223c"
UNFOLD = {
    "SITE_TITLE": "Meetpoint",
    "SITE_HEADER": "Meetpoint",
    "SITE_SYMBOL": "swap_calls",
    "SITE_URL": None,
    "ACCOUNT": {"navigation": [{"title": "Two-factor sign-in", "link": "/accounts/2fa/"}] if ALLAUTH else []},
    "DASHBOARD_CALLBACK": "backoffice.pages.home.dashboard",
    "STYLES": [lambda _: static("meetpoint/site.css")],
    "SCRIPTS": [lambda _: static("meetpoint/keyboard.js")],
    "COLORS": {"primary": {shade: f"#{code}" for shade, code in zip(SHADES, BLUES.split(), strict=True)}},
    "SIDEBAR": {"navigation": NAVIGATION, "show_search": True},
}
