from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

Handler = Callable[[HttpRequest], HttpResponse]


def polish_by_default(get_response: Handler) -> Handler:
    """Ignore Accept-Language, as many Poles' browsers ask for English. Only the switch counts."""

    def middleware(request: HttpRequest) -> HttpResponse:
        request.META.pop("HTTP_ACCEPT_LANGUAGE", None)
        return get_response(request)

    return middleware
