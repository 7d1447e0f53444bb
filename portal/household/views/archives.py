from typing import Any

from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import FileResponse, HttpRequest, HttpResponseBase
from django.shortcuts import render

from billing.invoicing.models import Invoice
from portal.accounts.access import user_of
from portal.household import downloads


def zip_download(
    request: HttpRequest, chosen: QuerySet[Invoice], name: str, context: dict[str, Any]
) -> HttpResponseBase:
    """A ZIP of PDFs, or first a page of its parts or its progress. `context` gives its `title`."""
    parts = Paginator(chosen.select_related("document"), downloads.BILLS_IN_A_ZIP)
    context = context | {"parts": parts}
    if parts.num_pages > 1 and "czesc" not in request.GET:
        return render(request, "household/zip.html", context)
    part = parts.get_page(request.GET.get("czesc"))
    invoices = list(part)
    left = downloads.render_some(invoices)
    if left or "czekam" in request.GET:
        progress = {"total": len(invoices), "done": len(invoices) - left, "left": left}
        return render(
            request, "household/zip.html", context | progress, status=202 if left else 200
        )
    name += f"-{part.number}" if parts.num_pages > 1 else ""
    archive = downloads.bills_zip(invoices, user_of(request))
    return FileResponse(archive, as_attachment=True, filename=f"{name}.zip")
