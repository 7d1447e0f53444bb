import io

import pikepdf
import pytest
from django.template.loader import render_to_string

from billing.payments import letters


@pytest.fixture
def printed(monkeypatch):
    """Letters' HTML as they are printed. Typesetting is slow, so each PDF is a blank page."""
    pages, output = [], io.BytesIO()
    with pikepdf.new() as pdf:
        pdf.add_blank_page()
        pdf.save(output)

    def render(template, context):
        pages.append(" ".join(render_to_string(template, context).split()))
        return output.getvalue()

    monkeypatch.setattr(letters, "render_pdf", render)
    return pages
