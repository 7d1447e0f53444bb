"""The benchmark's rendering inside Struga. Each function runs in a process of its own."""

import time
from pathlib import Path

import segno
from django.conf import settings
from django.contrib.staticfiles import finders
from django.template import engines
from django.utils import translation
from weasyprint import HTML

from billing.delivery import queries
from billing.delivery.invoice_content import invoice_context
from billing.delivery.models import Document
from billing.delivery.rendering import render_next
from billing.invoicing.models import Invoice
from tests.bench.jobs import peak_megabytes

PLAIN = Path(__file__).with_name("plain_invoice.html")


def _waiting():
    return queries.to_render().exclude(invoice=None)


def race(warm_up, count):
    """Seconds a PDF, each invoice by Struga and then plainly. Both read it from the database."""
    template = engines["django"].from_string(PLAIN.read_text("utf-8"))
    own = plain = 0
    for serial in range(-warm_up, count):
        started = time.perf_counter()
        assert render_next(_waiting())
        rendered = time.perf_counter()
        invoice = Document.objects.latest("pk").invoice_id
        resumed = time.perf_counter()
        _render_plainly(template, Invoice.objects.get(pk=invoice))
        if serial >= 0:
            own += rendered - started
            plain += time.perf_counter() - resumed
    return {"own": own / count, "plain": plain / count}


def _render_plainly(template, invoice):
    with translation.override("pl"):
        context = invoice_context(invoice, None)
        if transfer := context["transfer"]:
            context["code"] = segno.make_qr(transfer.payload, error="l").svg_data_uri()
        page = template.render(context)
    static = Path(finders.find("fonts")).parent
    target = Path(settings.DATA_DIR) / "plain.pdf"
    HTML(string=page, base_url=f"{static}/").write_pdf(target, pdf_variant="pdf/a-3u")


def haul(count):
    """Peak memory after a tenth of the documents, and after them all."""
    count, peaks = min(count, _waiting().count()), []
    for _ in range(count):
        assert render_next(_waiting())
        peaks.append(peak_megabytes())
    return {"count": count, "first": peaks[count // 10], "last": peaks[-1]}
