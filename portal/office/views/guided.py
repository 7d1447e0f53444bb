"""The one page on which every guided task is filled in."""

from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import messages
from django.db import transaction
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from portal.office.staff import office_page


def contract_or_404(pk: int) -> Contract:
    return get_object_or_404(Contract.objects.select_related("customer", "area"), pk=pk)


def task_page(
    request: HttpRequest,
    title: StrOrPromise,
    steps: Sequence[Form],
    perform: Callable[[], HttpResponse],
    template: str = "office/task.html",
    **context: Any,
) -> HttpResponse:
    """Call `perform` once the steps are valid, and show its refusal beside the field at fault.

    The template also takes `contract`, `intro` and `submit`.
    """
    errors = [step.errors for step in steps]
    refused = ""
    if request.method == "POST" and not any(errors):
        try:
            with transaction.atomic():
                return perform()
        except Refusal as refusal:
            refused = "" if _shown_on_a_field(refusal, steps) else str(refusal)
    if any(step.errors for step in steps):
        refused = _("Nothing was saved. Correct what is marked below.")
    shown = [step for step in steps if step.fields]
    return office_page(request, template, title, steps=shown, refused=refused, **context)


def _shown_on_a_field(refusal: Refusal, steps: Sequence[Form]) -> bool:
    for step in steps:
        name = getattr(step, "aliases", {}).get(refusal.field, refusal.field)
        if name in step.fields:
            step.add_error(name, str(refusal))
            return True
    return False


def saved(request: HttpRequest, contract: Contract, message: str) -> HttpResponse:
    """Go back to the contract, or on to its corrections if billed time has changed."""
    messages.success(request, message)
    pending = contract.revisions.filter(settled_on=None).exists()
    return redirect("office-correct" if pending else "office-contract", contract.pk)
