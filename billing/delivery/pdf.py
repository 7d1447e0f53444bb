"""Templates to PDF/A. WeasyPrint is imported on first use, as it takes most of a second."""

import threading
from typing import Any

from django.template.loader import render_to_string
from django.utils import translation

# The fonts and style sheets are shared, and Pango may not use them from two threads at once.
_one_at_a_time = threading.Lock()


def render_pdf(template: str, context: dict[str, Any]) -> bytes:
    """A template as a Polish PDF, styled by `static/delivery/print.css`.

    Pictures must be `data:` URLs or `static:` paths; nothing else is fetched.
    """
    from billing.delivery.typesetting import typeset

    with translation.override("pl"):
        html = render_to_string(template, context)
    with _one_at_a_time:
        return typeset(html)
