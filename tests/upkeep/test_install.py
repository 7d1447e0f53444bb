"""Struga installed into an environment of its own, and run outside the checkout."""

import subprocess
import sys

import pytest
from pypdf import PdfReader

from tests import needs
from tests.stack import Site

pytestmark = pytest.mark.services

TRY_IT = """
from django.test import Client
from billing.invoicing.models import Invoice
from billing.delivery.documents import invoice_pdf
import portal
assert "site-packages" in portal.__file__
client = Client(HTTP_HOST="localhost")
assert "Zaloguj" in client.get("/", follow=True).text
for path in ("household/portal.css", "fonts/Inter-Regular.woff2", "admin/css/base.css"):
    assert client.get(f"/static/{path}").status_code == 200, path
with open("invoice.pdf", "wb") as file:
    file.write(invoice_pdf(Invoice.objects.filter(kind="periodic", document=None).latest("pk")))
"""


def test_a_wheel_and_a_git_url_each_give_a_working_struga(tmp_path):
    uv, environment = needs.program("uv"), tmp_path / "venv"
    if not (needs.ROOT / ".git").exists():
        pytest.skip("needs a git checkout")

    def run_uv(*arguments):
        done = subprocess.run([uv, *map(str, arguments)], capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    def struga(*arguments):
        return site.finish(site.start(environment / "bin" / "struga", *arguments))

    def try_it():
        struga("shell", "-c", TRY_IT)
        page = PdfReader(tmp_path / "invoice.pdf").pages[0]
        assert "Opłata abonamentowa" in page.extract_text()
        assert all("Inter" in font["/BaseFont"] for font in page["/Resources"]["/Font"].values())

    run_uv("build", "--wheel", "--out-dir", tmp_path, needs.ROOT)
    run_uv("venv", "--python", sys.executable, environment)
    install = ["pip", "install", "--python", environment, "-c", needs.ROOT / "requirements.txt"]
    with Site(tmp_path) as site:
        site.python, site.cwd = environment / "bin" / "python", tmp_path
        run_uv(*install, next(tmp_path.glob("*.whl")))
        struga("migrate")
        assert "dom@example.com" in struga("demo", "--no-serve")
        try_it()
        run_uv(*install, "--reinstall-package", "struga", f"git+{needs.ROOT.as_uri()}")
        struga("migrate", "--check")
        try_it()
