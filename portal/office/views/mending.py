"""Guided tasks that change or take back what was entered on a contract."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.workflows import previews
from portal.office import duties
from portal.office.forms.contracts import CorrectionForm
from portal.office.staff import staff_view
from portal.office.views.guided import task_page
from portal.ui.forms import posted

MOST_AT_ONCE = 100


@staff_view(*duties.UPKEEP)
def correct_several(request: HttpRequest) -> HttpResponse:
    """The corrections of all the contracts that one change touched."""
    given = request.GET.getlist("umowa")[:MOST_AT_ONCE]
    ids = [int(key) for key in given if key.isascii() and key.isdigit() and len(key) < 10]
    today, form = timezone.localdate(), CorrectionForm(posted(request))
    effects = previews.effects(ids, today)

    def perform() -> HttpResponse:
        if issued := previews.issue_all(ids, **form.cleaned_data, on=today):
            messages.success(request, _("Issued: %s.") % ", ".join(map(str, issued)))
        else:
            messages.info(request, _("There was nothing to issue."))
        if effects:
            return redirect("office-contract", effects[0].contract.pk)
        return redirect("office-corrections")

    differs = any(one.review and one.review.changes for one in effects)
    return task_page(
        request,
        _("Corrections"),
        [form],
        perform,
        "office/correct_several.html",
        effects=effects,
        fingerprint=previews.fingerprint_of(effects),
        submit=_("Issue the corrections") if differs else _("Confirm"),
    )
