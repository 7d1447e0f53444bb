"""Pagination of lists. `ui/_pages.html` draws the links."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.http import HttpRequest

PAGE_SIZE = 50
PHONE_PAGE_SIZE = 20


def page_of(request: HttpRequest, rows: Any, size: int = PAGE_SIZE) -> Page[Any]:
    return Paginator(rows, size).get_page(request.GET.get("strona", request.GET.get("page")))


def phone_page_of(request: HttpRequest, rows: Any, size: int = PHONE_PAGE_SIZE) -> Page[Any]:
    return page_of(request, rows, size)
