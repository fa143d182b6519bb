from django.conf import settings
from django.contrib import admin
from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse
from django.urls import include, path
from django.views.generic import RedirectView

from meetpoint.config.pages import finding, reports

admin.autodiscover()


def health(request: HttpRequest) -> JsonResponse:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return JsonResponse({"status": "the database cannot be reached"}, status=503)
    return JsonResponse({"status": "ok"})


urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("admin/ageing/", reports.ageing, name="ageing"),
    path("admin/calendar/", reports.calendar, name="calendar"),
    path("admin/books/", reports.books, name="books"),
    path("admin/exports/", reports.exports, name="exports"),
    path("admin/search/", finding.search, name="search"),
    path("admin/changes/", finding.changes, name="changes"),
    path("admin/missing-files/", finding.missing_files, name="missing_files"),
    path("api/v1/", include("meetpoint.api.urls")),
    path("admin/", admin.site.urls),
    path("healthz", health),
]

if "allauth" in settings.INSTALLED_APPS:
    # The admin's own form would skip the second factor.
    to_sign_in = RedirectView.as_view(pattern_name="account_login", query_string=True)
    urlpatterns = [path("admin/login/", to_sign_in), path("accounts/", include("allauth.urls")), *urlpatterns]
