"""Answers in plain words when a request needed Redis or the mail server in vain."""

import logging

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils.cache import add_never_cache_headers
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

from billing.common.background import is_lost_redis
from portal.accounts.adapter import MailNotSent

RETRY_AFTER_SECONDS = 60

logger = logging.getLogger(__name__)


class UnavailableMiddleware(MiddlewareMixin):
    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, MailNotSent):
            messages.error(request, str(error))
            same_form = request.get_full_path() if request.method == "POST" else "/"
            return redirect(error.remedy or same_form)
        if is_lost_redis(error):
            logger.error("Redis can't be used: %s", type(error).__name__)
            return _unavailable(request)
        return None


def _unavailable(request: HttpRequest) -> HttpResponse:
    heading = _("The service is unavailable for a moment")
    explanation = _(
        "Please try again in a few minutes. If you were saving something, first check whether it "
        "has been saved."
    )
    response: HttpResponse
    if request.path.startswith("/api/"):
        response = JsonResponse({"detail": f"{heading}. {explanation}"}, status=503)
    else:
        page = render_to_string("503.html", {"heading": heading, "explanation": explanation})
        response = HttpResponse(page, status=503)
    response["Retry-After"] = RETRY_AFTER_SECONDS
    add_never_cache_headers(response)
    return response
