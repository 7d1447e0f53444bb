import io

import pikepdf
import pytest

from billing.privacy import documents
from tests.ksef.conftest import _no_network, clock, ksef  # noqa: F401


@pytest.fixture(autouse=True)
def _legible_pdfs(monkeypatch):
    """Typesetting is slow. Each PDF is a blank page that carries its HTML, for searching."""

    def typeset(html):
        output = io.BytesIO()
        with pikepdf.new() as pdf:
            pdf.add_blank_page().obj.Html = pdf.make_stream(html.encode())
            pdf.save(output, compress_streams=False, deterministic_id=True)
        return output.getvalue()

    monkeypatch.setattr("billing.delivery.typesetting.typeset", typeset)
    yield
    documents.stand_in.cache_clear()


@pytest.fixture(autouse=True)
def _mail_folder(settings, tmp_path):
    settings.EMAIL_FILE_PATH = tmp_path / "mail"
