"""Who may reach each route. A route is closed to everyone until a rule here opens it, a library's routes included.

Views and domain functions check permissions too. This comes first, because a library may add a view that checks too
little, as django-simple-history does with the form that saves an old version of a record.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from django.contrib import admin
from django.contrib.admin import AdminSite, ModelAdmin
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, HttpResponseNotAllowed
from django.urls import ResolverMatch, reverse
from django.utils.deprecation import MiddlewareMixin
from django.views.generic import RedirectView

from api.base import Resource
from common.admin.record_pages import ImportsRecords

Check = Callable[[HttpRequest], bool]

# These need no login, or they act only on the login of whoever asks.
PUBLIC = {
    *("healthz", "schema", "api_docs", "api-root", "api_not_found", "admin:login"),
    *("account_login", "account_logout", "account_inactive", "account_signup", "account_reauthenticate"),
    *("account_request_reauthentication_code", "account_confirm_reauthentication_code", "account_confirm_login_code"),
    *("account_email", "account_email_verification_sent", "account_confirm_email"),
    *("account_change_password", "account_set_password", "account_reset_password", "account_reset_password_done"),
    *("account_reset_password_from_key", "account_reset_password_from_key_done"),
    *("mfa_index", "mfa_authenticate", "mfa_reauthenticate", "mfa_activate_totp", "mfa_deactivate_totp"),
    *("mfa_view_recovery_codes", "mfa_generate_recovery_codes", "mfa_download_recovery_codes"),
    *("socialaccount_login_cancelled", "socialaccount_login_error", "socialaccount_signup"),
    *("socialaccount_connections", "openid_connect_login", "openid_connect_callback", "openid_connect_logout"),
    *("openid_connect_logout_callback", "openid_connect_backchannel_logout"),
}


def nobody(request: HttpRequest) -> bool:
    return False


def all_staff(request: HttpRequest) -> bool:
    return True


@dataclass(frozen=True)
class Door:
    """Which of the staff may open a route, and which may send a form to it."""

    read: Check = nobody
    write: Check = nobody


SITE_DOORS = {
    "admin:index": Door(read=all_staff),
    "admin:app_list": Door(read=all_staff),
    "admin:autocomplete": Door(read=all_staff),
    "admin:jsi18n": Door(read=all_staff),
    "admin:logout": Door(read=all_staff, write=all_staff),
    "admin:password_change": Door(read=all_staff, write=all_staff),
    "admin:password_change_done": Door(read=all_staff),
}


class Doorkeeper(MiddlewareMixin):
    """Middleware that turns away any request which its route's door does not allow."""

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        route = request.resolver_match
        assert route is not None
        if _needs_no_door(route):
            return None
        if not admin.site.has_permission(request):
            return redirect_to_login(request.get_full_path(), reverse("admin:login"))
        if request.method not in ("GET", "HEAD", "POST"):
            return HttpResponseNotAllowed(["GET", "HEAD", "POST"])
        door = _door_of(route)
        is_allowed = door.write if request.method == "POST" else door.read
        if not is_allowed(request):
            raise PermissionDenied
        return None


def _needs_no_door(route: ResolverMatch) -> bool:
    """Whether the route is public, only redirects, or is in the API, whose own `Role` is closed in the same way."""
    is_redirect = getattr(route.func, "view_class", None) is RedirectView
    adds_a_slash = getattr(route.func, "__qualname__", "") == AdminSite.catch_all_view.__qualname__
    is_resource = issubclass(getattr(route.func, "cls", object), Resource)
    return route.view_name in PUBLIC or is_redirect or adds_a_slash or is_resource


def _door_of(route: ResolverMatch) -> Door:
    """Return the route's door. A view that `button`, `step` or `staff_page` made carries its own permission."""
    permission = getattr(route.func, "permission", None)
    if permission is None:
        return _named_doors().get(route.view_name, Door())

    def has_permission(request: HttpRequest) -> bool:
        return request.user.has_perm(permission)

    return Door(read=has_permission, write=has_permission)


@cache
def _named_doors() -> dict[str, Door]:
    doors = dict(SITE_DOORS)
    for model, page in admin.site._registry.items():
        for view, door in _doors_of_page(page).items():
            doors[f"admin:{model._meta.app_label}_{model._meta.model_name}_{view}"] = door
    return doors


def _doors_of_page(page: ModelAdmin) -> dict[str, Door]:
    """Return the doors of the views that the admin and its libraries give a model, by the ends of their names."""
    view = page.has_view_permission
    add = page.has_add_permission
    change = page.has_change_permission
    delete = page.has_delete_permission
    doors = {
        "changelist": Door(read=view, write=nobody if page.actions is None else delete),
        "add": Door(read=add, write=add),
        "change": Door(read=view, write=change),
        "password_change": Door(read=change, write=change),
        "delete": Door(read=delete, write=delete),
        "history": Door(read=view),
        "simple_history": Door(read=view),
    }
    if isinstance(page, ImportsRecords):
        doors["template"] = Door(read=view)
        doors["export"] = Door(read=view, write=view)
        doors["import"] = Door(read=page.has_import_permission, write=page.has_import_permission)
        doors["process_import"] = Door(write=page.has_import_permission)
    return doors
