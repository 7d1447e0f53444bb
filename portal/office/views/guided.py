"""The one page on which every guided task is filled in."""

from collections.abc import Callable, Sequence
from typing import Any
from urllib.parse import urlencode

from django.contrib import messages
from django.db import transaction
from django.forms import Form
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from billing.common.refusal import Refusal
from billing.contracts.models import Contract
from billing.metering.doubts import doubts_on
from billing.workflows import previews
from portal.office.staff import office_page


def contract_or_404(pk: int) -> Contract:
    return get_object_or_404(Contract.objects.select_related("customer", "area"), pk=pk)


def task_page(
    request: HttpRequest,
    title: StrOrPromise,
    steps: Sequence[Form],
    perform: Callable[[], HttpResponse],
    template: str = "office/task.html",
    preview: bool = False,
    **context: Any,
) -> HttpResponse:
    """Call `perform` once the steps are valid, and show its refusal beside the field at fault.

    With `preview` a second button shows the corrections that would follow, and saves nothing.
    The template also takes `contract`, `intro`, `submit`, and `remedies`: the (label, address)
    of pages to offer with a refusal.
    """
    errors = [step.errors for step in steps]
    refused = ""
    context["preview"] = preview
    if request.method == "POST" and not any(errors):
        reasons = [step.cleaned_data.get("reason") for step in steps]
        vars(request)["change_reason"] = next(filter(None, reasons), "")
        try:
            if contract := context.get("contract"):
                contract.customer.refuse_if_anonymised()
            if preview and "preview" in request.POST:
                context |= _try_out(request, perform)
            else:
                with transaction.atomic():
                    vars(request)["noted_before"] = previews.last_revision()
                    return perform()
        except Refusal as refusal:
            refused = "" if _shown_on_a_field(refusal, steps) else str(refusal)
    if any(step.errors for step in steps):
        refused = _("Nothing was saved. Correct what is marked below.")
    shown = [step for step in steps if step.fields]
    return office_page(request, template, title, steps=shown, refused=refused, **context)


class _Unsent(list[str]):
    """Stands in for the message store in a preview. It keeps the warnings, for the preview."""

    def add(self, level: int, message: str, extra_tags: str = "") -> None:
        if level >= messages.WARNING:
            self.append(message)


def _try_out(request: HttpRequest, perform: Callable[[], HttpResponse]) -> dict[str, Any]:
    store, unsent = vars(request)["_messages"], _Unsent()
    vars(request)["_messages"] = unsent
    try:
        effects = previews.try_out(perform, timezone.localdate())
    finally:
        vars(request)["_messages"] = store
    return {"previewed": True, "effects": effects, "foreseen": unsent}


def _shown_on_a_field(refusal: Refusal, steps: Sequence[Form]) -> bool:
    for step in steps:
        name = getattr(step, "aliases", {}).get(refusal.field, refusal.field)
        if name in step.fields:
            step.add_error(name, str(refusal))
            return True
    return False


def warn_of_doubts(request: HttpRequest, *contracts: Contract) -> None:
    """Warn at once of use that a run would hold as implausible."""
    for contract in contracts:
        for doubt in doubts_on(contract):
            messages.warning(request, doubt)


def saved(request: HttpRequest, contract: Contract, message: str) -> HttpResponse:
    """Go back to the contract, or on to the corrections of all whose billed time has changed."""
    messages.success(request, message)
    pending = [contract.pk] if contract.revisions.filter(settled_on=None).exists() else []
    return on_to_corrections(request, pending) or redirect("office-contract", contract.pk)


def on_to_corrections(request: HttpRequest, also: Sequence[int] = ()) -> HttpResponse | None:
    """A redirect to the corrections of the contracts that this task touched, if there are any."""
    touched = {*also, *previews.noted_since(getattr(request, "noted_before", None))}
    if len(touched) > 1:
        wanted = urlencode({"umowa": sorted(touched)}, doseq=True)
        return redirect(f"{reverse('office-correct-several')}?{wanted}")
    return redirect("office-correct", *touched) if touched else None
