from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from billing.common.formats import fold
from portal.ui.admin_base import RoleAdmin, RoleHistoryAdmin


class Table(RoleAdmin):
    """A read-only list. `page` is the route that a row links to, and its argument's attribute."""

    page = ("office-contract", "contract_id")
    list_per_page = 50
    show_full_result_count = False
    show_facets = admin.ShowFacets.NEVER

    def get_list_display(self, request: HttpRequest) -> Any:
        return [*super().get_list_display(request), "open_page"]

    def page_url(self, row: Any) -> str:
        route, attribute = self.page
        return reverse(route, args=[getattr(row, attribute)] if attribute else [])

    def get_view_on_site_url(self, obj: Any = None) -> str | None:
        return self.page_url(obj) if obj else None

    @admin.display(description=_("Page"))
    def open_page(self, row: Any) -> str:
        return format_html('<a href="{}">{}</a>', self.page_url(row), _("Open"))

    def get_search_results(
        self, request: HttpRequest, queryset: QuerySet[Any], search_term: str
    ) -> tuple[QuerySet[Any], bool]:
        folded = any("search_text" in field for field in self.search_fields)
        term = fold(search_term) if folded else search_term
        return super().get_search_results(request, queryset, term)


class TableWithHistory(Table, RoleHistoryAdmin):
    pass
