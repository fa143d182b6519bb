from django.contrib import admin
from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse
from django.urls import path
from django.views.generic import RedirectView

from meetpoint.config import reports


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
    path("admin/", admin.site.urls),
    path("healthz", health),
]
