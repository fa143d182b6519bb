"""The site's addresses. A model's pages are routed by the admin, and the API's by `api/urls.py`.

A route added here answers 403 until `backoffice/doors.py` has a rule for it, or its view is a `staff_page`.
"""

from django.conf import settings
from django.contrib import admin
from django.urls import include, path
from django.views.generic import RedirectView

from backoffice.pages import reports, search
from operations.pages import status

admin.autodiscover()

handler500 = "backoffice.pages.server_error.server_error"

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/ageing/", reports.ageing, name="ageing"),
    path("admin/calendar/", reports.calendar, name="calendar"),
    path("admin/books/", reports.books, name="books"),
    path("admin/exports/", reports.exports, name="exports"),
    path("admin/search/", search.search, name="search"),
    path("admin/changes/", search.changes, name="changes"),
    path("admin/changes/unauthorized/", search.unauthorized, name="unauthorized_changes"),
    path("admin/missing-files/", search.missing_files, name="missing_files"),
    path("admin/status/", status.status, name="status"),
    path("admin/authtoken/tokenproxy/", RedirectView.as_view(pattern_name="admin:api_apitoken_changelist")),
    path("admin/authtoken/tokenproxy/add/", RedirectView.as_view(pattern_name="admin:api_apitoken_make")),
    path("api/v1/", include("api.urls")),
    path("admin/", admin.site.urls),
    path("healthz", status.healthz, name="healthz"),
]

if "allauth" in settings.INSTALLED_APPS:
    # The admin's own form would skip the second factor.
    to_sign_in = RedirectView.as_view(pattern_name="account_login", query_string=True)
    urlpatterns = [path("admin/login/", to_sign_in), path("accounts/", include("allauth.urls")), *urlpatterns]
