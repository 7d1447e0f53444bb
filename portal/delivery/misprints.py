"""Warnings of letters that documents can't print: after any form, and as a list."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.db.models import Model
from django.db.models.signals import post_save
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from billing.common.actor import current_request
from billing.common.roles import roles_of
from billing.contracts.models import Contract, Customer, Utility
from billing.delivery import alphabet, misprints
from billing.delivery.misprints import Misprint
from portal.office.staff import office_page, staff_view
from portal.slots import Panel
from portal.ui.paging import page_of

View = Callable[[HttpRequest], HttpResponse]


def warn_staff(get_response: View) -> View:
    """Middleware, so that every form of the office that saves a name or an address warns."""
    for model in misprints.PRINTED:
        post_save.connect(_note_saved, model)

    def respond(request: HttpRequest) -> HttpResponse:
        saved: dict[tuple[Any, int], None] = {}
        vars(request)["saved_misprints"] = saved
        response = get_response(request)
        if saved and roles_of(request.user):
            # Read again: a preview or a refusal has taken its changes back.
            stored = [row for model, pk in saved for row in model.objects.filter(pk=pk)]
            for misprint in misprints.in_records(*stored)[: misprints.MOST_WARNINGS]:
                messages.warning(request, str(misprint))
        return response

    return respond


def _note_saved(instance: Model, **_signal: Any) -> None:
    saved = getattr(current_request(), "saved_misprints", None)
    if saved is not None and misprints.in_records(instance):
        saved[type(instance), instance.pk] = None


def warn_customer(request: HttpRequest, *typed: str) -> None:
    """Tell a customer how a name or an address that they typed would be misprinted."""
    for text in typed:
        if lost := alphabet.unprintable(text):
            message = _(
                "We can't print %(letters)s, so letters will show “%(printed)s” and may not reach "
                "you. Please write it in Latin or Cyrillic letters."
            )
            letters = " ".join(lost[: misprints.MOST_LETTERS_NAMED])
            printed = alphabet.as_printed(text)
            messages.warning(request, message % {"letters": letters, "printed": printed})


@staff_view()
def listing(request: HttpRequest) -> HttpResponse:
    page = page_of(request, list(misprints.on_coming_invoices()))
    title = _("Characters that can't be printed")
    return office_page(request, "delivery/misprints.html", title, page=page, rows=_linked(page))


def customer_panel(request: HttpRequest, customer: Customer) -> Panel | None:
    found = misprints.of_customer(customer)[: misprints.MOST_WARNINGS]
    return Panel("delivery/_misprints_panel.html", {"rows": _linked(found)}) if found else None


def _linked(found: Any) -> list[tuple[Misprint, str]]:
    return [(misprint, _form_of(misprint.record)) for misprint in found]


def _form_of(record: Model) -> str:
    if isinstance(record, Utility):
        return reverse("office-utility")
    if isinstance(record, Customer):
        return reverse("office-edit-customer", args=[record.pk])
    if isinstance(record, Contract):
        return reverse("office-address", args=[record.pk])
    meta = record._meta
    return reverse(f"admin:{meta.app_label}_{meta.model_name}_change", args=[record.pk])
