"""The pages of users and groups: Django's own in the site's theme, made aware of API tokens."""

from collections.abc import Sequence

from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.models import Group, User
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.admin import ModelAdmin
from unfold.forms import AdminPasswordChangeForm, UserChangeForm, UserCreationForm

from api import tokens
from api.models import ApiToken

admin.site.unregister([User, Group])  # Importing `auth_admin` registered Django's own pages.


class PasswordResetForm(AdminPasswordChangeForm):
    """The form on which an administrator sets a user's password."""

    def save(self, commit: bool = True) -> User:
        """Save, and end the user's tokens, even if the password is only turned off or is the administrator's own."""
        user = super().save(commit)
        tokens.end_tokens_of(user, tokens.PASSWORD_RESET)
        return user


@admin.register(User)
class UserPage(auth_admin.UserAdmin, ModelAdmin):
    """Django's page of users, with the theme's forms."""

    form = UserChangeForm
    add_form = UserCreationForm
    change_password_form = PasswordResetForm

    def get_deleted_objects(
        self, users: Sequence[User] | QuerySet[User], request: HttpRequest
    ) -> tuple[list[str], dict[str, int], set[str], list[str]]:
        """Return what deleting the users would take with it, without asking for permission to delete tokens.

        A user's tokens go with the user, although a token cannot be deleted by itself.
        """
        listing, counts, permissions_lacking, protected = super().get_deleted_objects(users, request)
        permissions_lacking = permissions_lacking - {str(ApiToken._meta.verbose_name)}
        return listing, counts, permissions_lacking, protected


@admin.register(Group)
class GroupPage(auth_admin.GroupAdmin, ModelAdmin):
    """Django's page of groups, which hold the roles."""
