"""The API's routes, under `/api/v1/`: one set for each resource, the OpenAPI document, and its reference page."""

from django.http import HttpRequest, JsonResponse
from django.urls import path, re_path
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView
from rest_framework.routers import DefaultRouter

from api import accounts, bills, deposits, disputes, errors, jobs, notices, payments, tariffs, usage_files

RESOURCES = {
    "accounts": accounts.Accounts,
    "trunk-groups": accounts.TrunkGroups,
    "services": accounts.Services,
    "service-elements": accounts.ServiceElements,
    "factors": accounts.Factors,
    "tariffs": tariffs.Tariffs,
    "usage-files": usage_files.UsageFiles,
    "bill-runs": bills.BillRuns,
    "invoices": bills.Invoices,
    "jobs": jobs.Jobs,
    "payments": payments.Payments,
    "opening-balances": payments.OpeningBalances,
    "deposits": deposits.Deposits,
    "disputes": disputes.Disputes,
    "notices": notices.Notices,
}


@csrf_exempt
def not_found(request: HttpRequest) -> JsonResponse:
    """Answer an unknown address in the API's own error shape, where Django would send a web page."""
    body = errors.body(404, "There is no such route. Routes end with a slash.", fields={})
    return JsonResponse(body, status=404)


router = DefaultRouter()
router.include_format_suffixes = False
for prefix, resource in RESOURCES.items():
    router.register(prefix, resource)

urlpatterns = [
    path("schema/", SpectacularAPIView.as_view(), name="schema"),
    path("docs/", SpectacularSwaggerView.as_view(url_name="schema", metadata_class=None), name="api_docs"),
    *router.urls,
    re_path("", not_found, name="api_not_found"),
]
