"""The API's front page, its OpenAPI document and the viewer. None needs a login."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe
from drf_spectacular.views import SpectacularAPIView

LISTS = ("customers", "contracts", "meters", "readings", "invoices", "tariffs", "cases")

schema = SpectacularAPIView.as_view()


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    routes = {"schema": "api-schema", "docs": "api-docs"} | {n: f"api-{n}-list" for n in LISTS}
    return JsonResponse({n: request.build_absolute_uri(reverse(r)) for n, r in routes.items()})


@require_safe
def viewer(request: HttpRequest) -> HttpResponse:
    return render(request, "api/viewer.html")
