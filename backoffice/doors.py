"""Who may reach each route. A route is closed to everyone until a rule here opens it, a library's routes included.

Views and domain functions check permissions too. This comes first, because a library may add a view that checks too
little, as django-simple-history does with the form that saves an old version of a record.

A route gets its rule in one of these ways:

- A view that `button`, `step` or `staff_page` made carries its own permission, and needs nothing here.
- A view that the admin gives every model follows that model's permissions, in `_doors_of_page`.
- Any other view for staff needs a row in `SITE_DOORS`, and one for anybody needs its name in `PUBLIC`.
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

# The names of the routes that need no login, or that act only on the login of whoever asks.
PUBLIC = {
    "healthz",
    "admin:login",
    # The API's pages about itself.
    "schema",
    "api_docs",
    "api-root",
    "api_not_found",
    # django-allauth: signing in, and one's own email address and password.
    "account_login",
    "account_logout",
    "account_inactive",
    "account_signup",
    "account_reauthenticate",
    "account_request_reauthentication_code",
    "account_confirm_reauthentication_code",
    "account_confirm_login_code",
    "account_email",
    "account_email_verification_sent",
    "account_confirm_email",
    "account_change_password",
    "account_set_password",
    "account_reset_password",
    "account_reset_password_done",
    "account_reset_password_from_key",
    "account_reset_password_from_key_done",
    # django-allauth: one's own second factor.
    "mfa_index",
    "mfa_authenticate",
    "mfa_reauthenticate",
    "mfa_activate_totp",
    "mfa_deactivate_totp",
    "mfa_view_recovery_codes",
    "mfa_generate_recovery_codes",
    "mfa_download_recovery_codes",
    # django-allauth: single sign-on.
    "socialaccount_login_cancelled",
    "socialaccount_login_error",
    "socialaccount_signup",
    "socialaccount_connections",
    "openid_connect_login",
    "openid_connect_callback",
    "openid_connect_logout",
    "openid_connect_logout_callback",
    "openid_connect_backchannel_logout",
}
_METHODS = ("GET", "HEAD", "POST")  # All that a staff page takes.


def nobody(request: HttpRequest) -> bool:
    return False


def all_staff(request: HttpRequest) -> bool:
    return True


@dataclass(frozen=True)
class Door:
    """Which of the staff may open a route, and which may send a form to it."""

    read: Check = nobody
    write: Check = nobody


# The doors of the staff routes that belong to no model, by the routes' names.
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
        """Return None to let the request by. Send anyone who is not staff to sign in, and refuse the rest."""
        route = request.resolver_match
        assert route is not None
        if _needs_no_door(route):
            return None
        if not admin.site.has_permission(request):
            return redirect_to_login(request.get_full_path(), reverse("admin:login"))
        if request.method not in _METHODS:
            return HttpResponseNotAllowed(_METHODS)
        door = _door_of(route)
        is_allowed = door.write if request.method == "POST" else door.read
        if not is_allowed(request):
            raise PermissionDenied
        return None


def _needs_no_door(route: ResolverMatch) -> bool:
    """Return whether the route is public, only redirects, or is in the API, whose `Role` is closed in the same way."""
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
    """Return the doors of the site and of every model's pages, by the routes' names."""
    doors = dict(SITE_DOORS)
    for model, page in admin.site._registry.items():
        prefix = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        for view_name, door in _doors_of_page(page).items():
            doors[f"{prefix}_{view_name}"] = door
    return doors


def _doors_of_page(page: ModelAdmin) -> dict[str, Door]:
    """Return the doors of the views that the admin and its libraries give a model, by the ends of their names."""
    may_view = page.has_view_permission
    may_add = page.has_add_permission
    may_change = page.has_change_permission
    may_delete = page.has_delete_permission
    may_act_in_bulk = nobody if page.actions is None else may_delete  # The only bulk action is Django's, to delete.
    doors = {
        "changelist": Door(read=may_view, write=may_act_in_bulk),
        "add": Door(read=may_add, write=may_add),
        "change": Door(read=may_view, write=may_change),
        "password_change": Door(read=may_change, write=may_change),
        "delete": Door(read=may_delete, write=may_delete),
        "history": Door(read=may_view),
        "simple_history": Door(read=may_view),
    }
    if isinstance(page, ImportsRecords):
        doors["template"] = Door(read=may_view)
        doors["export"] = Door(read=may_view, write=may_view)
        doors["import"] = Door(read=page.has_import_permission, write=page.has_import_permission)
        doors["process_import"] = Door(write=page.has_import_permission)
    return doors
