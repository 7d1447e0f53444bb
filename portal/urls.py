from importlib import import_module
from importlib.util import find_spec

from django.apps import apps
from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path


def _feature_routes(module: str, prefix: str) -> list[URLResolver]:
    """The routes of every site app that has this module."""
    names = [f"{app.name}.{module}" for app in apps.get_app_configs()]
    return [
        path(prefix, include(import_module(name)))
        for name in names
        if name.startswith("portal.") and find_spec(name)
    ]


handler404 = "portal.api.errors.not_found"

urlpatterns: list[URLPattern | URLResolver] = [
    path("i18n/", include("django.conf.urls.i18n")),
    *_feature_routes("urls", ""),
    *_feature_routes("api_urls", "api/v1/"),
    *_feature_routes("office_urls", "admin/"),
    path("admin/", admin.site.urls),
]
