"""The benchmark's rendering inside Struga. Each function runs in a process of its own."""

import gc
import time
from functools import partial
from pathlib import Path

import segno
from django.contrib.staticfiles import finders
from django.template import engines
from django.utils import translation
from weasyprint import HTML

from billing.delivery import queries
from billing.delivery.invoice_content import invoice_context
from billing.delivery.pdf import render_pdf
from billing.delivery.rendering import render_next
from billing.invoicing.models import Invoice
from tests.bench.jobs import peak_megabytes

PLAIN = Path(__file__).with_name("plain_invoice.html")


def _waiting():
    return queries.to_render().exclude(invoice=None)


def race(warm_up, count):
    """Seconds a PDF, each invoice by Struga and then plainly, from the database to its bytes."""
    template = engines["django"].from_string(PLAIN.read_text("utf-8"))
    ways = {
        "own": partial(render_pdf, "delivery/invoice.html"),
        "plain": partial(_render_plainly, template),
    }
    seconds = dict.fromkeys(ways, 0)
    latest = Invoice.objects.order_by("-pk").values_list("pk", flat=True)[: warm_up + count]
    for serial, key in enumerate(latest, -warm_up):
        for name, render in ways.items():
            started = time.perf_counter()
            with translation.override("pl"):
                render(invoice_context(Invoice.objects.get(pk=key), None))
            # Or one way would pay for the other's garbage.
            gc.collect(0)
            if serial >= 0:
                seconds[name] += (time.perf_counter() - started) / count
    return seconds


def _render_plainly(template, context):
    if transfer := context["transfer"]:
        context["code"] = segno.make_qr(transfer.payload, error="l").svg_data_uri()
    static = Path(finders.find("fonts")).parent
    HTML(string=template.render(context), base_url=f"{static}/").write_pdf(pdf_variant="pdf/a-3u")


def haul(count):
    """Peak memory after a tenth of the documents, and after them all."""
    count, peaks = min(count, _waiting().count()), []
    for _ in range(count):
        assert render_next(_waiting())
        peaks.append(peak_megabytes())
    return {"count": count, "first": peaks[count // 10], "last": peaks[-1]}
