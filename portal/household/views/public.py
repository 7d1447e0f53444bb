from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.cache import cache_control
from django.views.decorators.http import require_safe

from billing.contracts.logo import current_logo
from billing.invoicing.explanation import charges
from billing.quotes.calculator import price_days, price_lists
from billing.rating.rounding import ZERO, gross_of
from portal.household.forms import CalculatorForm
from portal.household.models import AccessibilityStatement
from tariffs.models import Area, Tariff
from tariffs.queries import price_books, vat_percent


def prices(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    today = timezone.localdate()
    areas = Area.objects.filter(pk__in=Tariff.objects.published().values("area"))
    area = areas.first() if pk is None else get_object_or_404(areas, pk=pk)
    context: dict[str, Any] = {"areas": areas, "area": area, "today": today}
    if area:
        book = price_books(area.pk)[area.pk]
        days = price_days(book, today)
        day = next((one for one in days if one.isoformat() == request.GET.get("od")), days[0])
        lists, vat = price_lists(book, day), vat_percent(day) or ZERO
        form = CalculatorForm(request.GET if "m3" in request.GET else None, lists)
        context |= {"lists": lists, "vat": vat, "form": form, "days": days, "day": day}
        if form.is_valid() and (bill := form.bill(book, day)):
            context |= {"bill": bill, "gross": gross_of(bill.net, vat)}
            context["charges"] = charges(bill.lines, vat)
    return render(request, "household/prices.html", context)


@require_safe
@cache_control(public=True, max_age=24 * 3600)
def logo(request: HttpRequest) -> HttpResponse:
    """Pages add the logo's version to this address, so a new one shows at once."""
    found = current_logo()
    if found is None:
        raise Http404
    return HttpResponse(bytes(found.content), found.content_type)


def accessibility(request: HttpRequest) -> HttpResponse:
    context = {"statement": AccessibilityStatement.objects.first()}
    return render(request, "household/accessibility.html", context)
