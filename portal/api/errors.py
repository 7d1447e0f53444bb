from typing import Any

from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.views.defaults import page_not_found
from rest_framework import exceptions, status
from rest_framework.response import Response
from rest_framework.settings import api_settings
from rest_framework.views import exception_handler

from billing.common.refusal import Refusal


class NotYet(exceptions.APIException):
    """A 409 for a document that is not ready yet."""

    status_code = status.HTTP_409_CONFLICT


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    """The site's 404 handler: JSON under `/api/`, and the HTML page elsewhere."""
    if request.path.startswith("/api/"):
        return JsonResponse({"detail": str(exceptions.NotFound.default_detail)}, status=404)
    return page_not_found(request, exception)


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    """Answer an operation's refusal like any other bad input: 400, with messages by field."""
    if isinstance(error, Refusal):
        field = error.field or api_settings.NON_FIELD_ERRORS_KEY
        error = exceptions.ValidationError({field: [str(error)]})
    elif isinstance(error, Http404):
        # Django's own message names the model, in English.
        error = exceptions.NotFound()
    return exception_handler(error, context)
