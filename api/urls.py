from django.http import HttpRequest, JsonResponse
from django.urls import path, re_path
from django.views.decorators.csrf import csrf_exempt
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView
from rest_framework.routers import DefaultRouter

from api import accounts, bills, disputes, errors, payments

RESOURCES = {
    "accounts": accounts.Accounts,
    "factors": accounts.Factors,
    "tariffs": accounts.Tariffs,
    "usage-files": bills.UsageFiles,
    "bill-runs": bills.BillRuns,
    "invoices": bills.Invoices,
    "jobs": bills.Jobs,
    "payments": payments.Payments,
    "opening-balances": payments.OpeningBalances,
    "deposits": payments.Deposits,
    "disputes": disputes.Disputes,
    "notices": disputes.Notices,
}


@csrf_exempt
def not_found(request: HttpRequest) -> JsonResponse:
    return JsonResponse(errors.body(404, "There is no such route. Routes end with a slash.", {}), status=404)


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
