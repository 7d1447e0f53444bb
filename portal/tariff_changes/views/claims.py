from django.http import HttpRequest, HttpResponse
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.rating.days import add_months
from billing.reports.claims import claim_for, claim_pdf, claim_xlsx
from portal.office.staff import office_page, staff_view
from portal.tariff_changes.forms import ClaimForm
from portal.ui.downloads import download
from tariffs.models import Area


@staff_view()
def claim(request: HttpRequest) -> HttpResponse:
    """The month's claim to the gmina, on the page or as a file. Last month's by default."""
    today = timezone.localdate()
    area = Area.objects.filter(subsidies__isnull=False).first() or Area.objects.first()
    usual = {"area": area and area.pk, "month": f"{add_months(today, -1):%Y-%m}"}
    form = ClaimForm(usual | request.GET.dict())
    found = claim_for(**form.cleaned_data) if form.is_valid() else None
    if found and (suffix := request.GET.get("plik")) in ("pdf", "xlsx"):
        data = claim_pdf(found, today) if suffix == "pdf" else claim_xlsx(found)
        name = f"doplaty-{found.days.first:%Y-%m}.{suffix}"
        return download(data, name, inline=suffix == "pdf")
    title = _("Monthly claim to the gmina")
    return office_page(request, "tariff_changes/claim.html", title, form=form, claim=found)
