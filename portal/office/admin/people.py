"""A read-only list of logins. The stock screens would set rights and show secrets unlogged."""

from importlib import import_module

from allauth.account.models import EmailAddress
from allauth.mfa.models import Authenticator
from django.contrib import admin
from django.contrib.auth.models import Group, User

from portal.ui.admin_base import RoleAdmin

for _app, _models in {
    "django.contrib.auth": [User, Group],
    "allauth.account": [EmailAddress],
    "allauth.mfa": [Authenticator],
}.items():
    import_module(f"{_app}.admin")
    admin.site.unregister([model for model in _models if admin.site.is_registered(model)])


@admin.register(User)
class UserAdmin(RoleAdmin):
    list_display = ["email", "is_staff", "is_active", "last_login"]
    list_filter = ["is_staff", "is_active"]
    search_fields = ["email", "last_name"]
    fields = [
        "email",
        "first_name",
        "last_name",
        "is_staff",
        "is_active",
        "last_login",
        "date_joined",
    ]
