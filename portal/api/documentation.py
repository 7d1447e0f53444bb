"""The API's front page, its OpenAPI document and the viewer. None needs a login."""

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe
from drf_spectacular.views import SpectacularAPIView

schema = SpectacularAPIView.as_view()


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    links = {name: reverse(f"api-{name}") for name in ("schema", "docs")}
    return JsonResponse({name: request.build_absolute_uri(url) for name, url in links.items()})


@require_safe
def viewer(request: HttpRequest) -> HttpResponse:
    return render(request, "api/viewer.html")
