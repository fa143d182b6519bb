import os
from datetime import timedelta
from pathlib import Path
from typing import Any

import environ
from django.templatetags.static import static
from tzlocal import get_localzone_name

from meetpoint.api import settings as api
from meetpoint.config import sign_in
from meetpoint.config.data_folder import open_home, secret_key
from meetpoint.config.navigation import NAVIGATION

env = environ.Env()
PACKAGE = Path(__file__).resolve().parent.parent
HOME = open_home()

SECRET_KEY = secret_key(HOME)
DEBUG = False
ALLOWED_HOSTS = env.list("MEETPOINT_HOSTS", default=["localhost", "127.0.0.1", "[::1]"])

SQLITE = {
    "ENGINE": "django.db.backends.sqlite3",
    "NAME": HOME / "meetpoint.sqlite3",
    # Writers queue for the lock at BEGIN, where waiting cannot deadlock. Readers never wait.
    "OPTIONS": {"transaction_mode": "IMMEDIATE", "timeout": 600, "init_command": "PRAGMA journal_mode=WAL"},
}
DATABASES: dict[str, Any] = {"default": env.db() if os.environ.get("DATABASE_URL") else SQLITE}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = os.environ.get("REDIS_URL", "")
JOB_SENDER = "meetpoint.config.celery.send_job" if REDIS_URL else ""
TICK_SECONDS = 60

EMAIL_URL = os.environ.get("EMAIL_URL", "")
if EMAIL_URL:
    vars().update(env.email_url())
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = os.environ.get("MEETPOINT_FROM_EMAIL") or "meetpoint@localhost"
SITE_URL = (os.environ.get("MEETPOINT_URL") or "http://localhost:8000").rstrip("/")

ONE_PERSON_OFFICE = env.bool("MEETPOINT_ONE_PERSON_OFFICE", default=False)

INSTALLED_APPS = [
    "meetpoint.config",
    "meetpoint.common",
    "meetpoint.tariffs",
    "meetpoint.billing.accounts",
    "meetpoint.billing.usage",
    "meetpoint.billing.ledger",
    "meetpoint.billing.bank",
    "meetpoint.billing.runs",
    "meetpoint.billing.notices",
    "meetpoint.billing.orders",
    "meetpoint.disputes",
    "meetpoint.deposits",
    "meetpoint.api",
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
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "simple_history.middleware.HistoryRequestMiddleware",
    "meetpoint.config.banner.date_banner",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "meetpoint.config.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [PACKAGE / "templates"],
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
STATICFILES_DIRS = [PACKAGE / "static"]
WHITENOISE_USE_FINDERS = True

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"} for name in ("MinimumLength", "CommonPassword")
]
LOGIN_REDIRECT_URL = "/admin/"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "django.contrib.auth.backends.ModelBackend"]
# By name alone, because behind a proxy everyone has the same address.
AXES_LOCKOUT_PARAMETERS = ["username"]
AXES_FAILURE_LIMIT, AXES_COOLOFF_TIME, AXES_RESET_ON_SUCCESS = 5, timedelta(minutes=15), True
AXES_USERNAME_CALLABLE = "meetpoint.config.sign_in.attempted_username"
AXES_LOCKOUT_TEMPLATE = "meetpoint/locked_out.html"
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
if ALLAUTH := sign_in.allauth_settings():
    vars().update(ALLAUTH)
    INSTALLED_APPS += sign_in.APPS
    MIDDLEWARE.append("allauth.account.middleware.AccountMiddleware")

REST_FRAMEWORK, SPECTACULAR_SETTINGS = api.REST_FRAMEWORK, api.SPECTACULAR_SETTINGS
if REDIS_URL:  # So that every web process counts toward the same rate limit.
    CACHES = {"default": {"BACKEND": "django.core.cache.backends.redis.RedisCache", "LOCATION": REDIS_URL}}

TIME_ZONE = os.environ.get("MEETPOINT_TIME_ZONE") or get_localzone_name() or "UTC"
USE_I18N = False
FORMAT_MODULE_PATH = "meetpoint.config.formats"

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"waitress.queue": {"level": "ERROR"}, "django.request": {"level": "ERROR"}},
}

SIMPLE_HISTORY_REVERT_DISABLED = True

BLUES = "f0f6fc dfecf9 c0d9f2 93bde7 5f9bd8 3a7dc4 2563a8 1e5089 1b4372 12355b 0c223c"
UNFOLD = {
    "SITE_TITLE": "Meetpoint",
    "SITE_HEADER": "Meetpoint",
    "SITE_SYMBOL": "swap_calls",
    "SITE_URL": None,
    "ACCOUNT": {"navigation": [{"title": "Two-factor sign-in", "link": "/accounts/2fa/"}] if ALLAUTH else []},
    "DASHBOARD_CALLBACK": "meetpoint.config.pages.home.dashboard",
    "STYLES": [lambda _: static("meetpoint/site.css")],
    "SCRIPTS": [lambda _: static("meetpoint/keyboard.js")],
    "COLORS": {
        "primary": {
            str(shade): f"#{code}" for shade, code in zip((50, *range(100, 1000, 100), 950), BLUES.split(), strict=True)
        }
    },
    "SIDEBAR": {"navigation": NAVIGATION, "show_search": True},
}
