from django.contrib import admin
from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from portal.office.staff import office_page, staff_view
from portal.slots import OFFICE_TODAY


@staff_view()
def start(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    todos = [todo for source in OFFICE_TODAY for todo in source(request, today) if todo.count]
    todos.sort(key=lambda todo: not todo.urgent)
    return office_page(request, "office/start.html", _("Today's work"), todos=todos, today=today)


@staff_view()
def records(request: HttpRequest) -> HttpResponse:
    return admin.site.index(request)
