"""From an empty database to the first e-mailed invoice, in production and with no shell."""

import base64
import io
import secrets
import time
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from aiosmtpd.controller import Controller
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.twofactor.totp import TOTP
from django.utils import timezone
from PIL import Image
from playwright.sync_api import Error, expect
from pypdf import PdfReader

from billing.rating.days import DAY, add_months
from tests import builders
from tests.browser import DESKTOP, assert_accessible
from tests.delivery.helpers import Mailbox
from tests.ksef import keys
from tests.stack import RedisServer, Site, database, free_port, wait_for

pytestmark = [pytest.mark.services, pytest.mark.browser]

ADMINISTRATOR = "admin@example.com"
PATIENCE_MS = 30_000


def old_systems_files(start):
    """A household with 18 m³ in two months, as in the worked example EMAIL, and an old debt."""
    end, long_ago = add_months(start, 2) - DAY, start - timedelta(days=60)
    return {
        "Umowy": "contract;customer;name;email;street;postcode;city;area;from;kind;services;basis;"
        "cycle_months;delivery\nU-1;1001;Odbiorca Przykładowy;dom@example.com;ul. Źródlana 1;"
        f"66-400;Przykładowo;miasto;{start};household;both;meter;2;electronic",
        "Wodomierze": f"meter;contract;role;q3;digits;from;initial\n001;U-1;main;2,5;5;{start};100",
        "Odczyty": f"meter;date;value\n001;{end};118",
        "unpaid": f"customer;number;issued;due;amount\n1001;S/17;{long_ago};{long_ago};250,00",
        "invoices": f"contract;to;gross\nU-1;{end};353,94",
    }


@pytest.fixture
def mail_server():
    server = Controller(Mailbox(), "127.0.0.1", free_port(), server_hostname="localhost")
    server.start()
    yield server
    server.stop()


@pytest.fixture
def site(tmp_path):
    """All that the operator does in a shell. Gunicorn ends TLS itself, in place of a proxy."""
    address = f"127.0.0.1:{free_port()}"
    key, certificate = keys.pair("ec")
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    (tmp_path / "tls.pem").write_bytes(
        certificate.public_bytes(pem)
        + key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
    )
    with database() as url, RedisServer() as redis, Site(tmp_path) as site:
        site.env |= {
            "STRUGA_PRODUCTION": "1",
            "STRUGA_PROXIES": "0",
            "STRUGA_SITE_URL": f"https://{address}",
            "SECRET_KEY": secrets.token_urlsafe(50),
            "DATABASE_URL": url,
            "REDIS_URL": redis.url,
            "DJANGO_SETTINGS_MODULE": "tests.setup.quick_beat",
            "DJANGO_SUPERUSER_PASSWORD": builders.PASSWORD,
        }
        site.script(f"run('migrate'); run('createsuperuser', '--noinput', email='{ADMINISTRATOR}')")
        tls = ["--certfile", tmp_path / "tls.pem", "--threads", 6]
        site.start("-m", "gunicorn", "portal.wsgi", "--bind", address, *tls)
        site.worker("--concurrency", 2)
        site.start("-m", "celery", "-A", "portal", "beat")
        yield site


@pytest.fixture
def tab(page, site):
    options = {"base_url": site.env["STRUGA_SITE_URL"], "ignore_https_errors": True}
    tab = page.context.browser.new_context(viewport=DESKTOP, locale="pl-PL", **options).new_page()
    tab.set_default_timeout(PATIENCE_MS)
    yield tab
    # Shown only if the test fails.
    print(tab.url, tab.locator("main").all_inner_texts())


class Administrator:
    def __init__(self, page):
        self.page = page

    def fill(self, **fields):
        for name, value in fields.items():
            self.page.locator(f"main [name={name}]").fill(str(value))

    def press(self, name):
        self.page.locator("main").get_by_role("button", name=name, exact=True).first.click()
        self.page.wait_for_load_state()

    def sees(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible(timeout=PATIENCE_MS)

    def step(self, title):
        self.page.goto("/admin/uruchomienie/")
        return self.page.locator(".guide > li", has=self.page.get_by_role("heading", name=title))

    def begin(self, title, link=None):
        self.step(title).get_by_role("link", name=link).first.click()

    def choose_file(self, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        self.page.locator("[type=file]").set_input_files(file)

    def import_file(self, text):
        self.choose_file("plik.csv", text.encode("cp1250"))
        self.page.locator("#content form button").first.click()
        self.press("Importuj")
        self.sees("Wycofaj import")

    def log_in(self):
        self.page.goto("/admin/")
        self.fill(login=ADMINISTRATOR, password=builders.PASSWORD)
        self.press("Zaloguj się")
        self.fill(password=builders.PASSWORD)
        self.press("Potwierdź")
        secret = base64.b32decode(self.page.locator(".secret").inner_text())
        self.fill(code=TOTP(secret, 6, hashes.SHA1(), 30).generate(time.time()).decode())
        self.page.locator("main form button").click()
        self.page.wait_for_load_state()


def logo():
    image = io.BytesIO()
    Image.new("RGB", (300, 100), "teal").save(image, "PNG")
    return image.getvalue()


def set_up_the_utility(admin):
    admin.begin("Dane przedsiębiorstwa")
    admin.fill(name="Wodociągi Przykładowe", nip="999-000-00-08", street="ul. Wodna 1")
    admin.fill(postcode="66-400", city="Przykładowo", account="61109010140000071219812874")
    admin.press("Zapisz")
    admin.choose_file("logo.png", logo())
    admin.page.locator("form:has([type=file]) button").first.click()
    admin.begin("Pracownicy")
    admin.fill(email="biuro@example.com")
    admin.page.locator("[value=clerk]").check()
    admin.press("Zapisz")
    admin.begin("Ochrona danych")
    admin.press("Zapisz")


def move_in(admin, start):
    admin.begin("Taryfa", "Gotowe taryfy")
    admin.page.locator("[value=gorzow]").check()
    admin.fill(area="miasto", starts=start)
    admin.press("Utwórz szkic")
    admin.press("Zapisz i zobacz skutki")
    admin.press("Oblicz skutki")
    admin.sees("Opublikuj")
    for box in admin.page.locator("#content [type=checkbox]").all():
        box.check()
    admin.press("Opublikuj")
    files = old_systems_files(start)
    for kind in ("Umowy", "Wodomierze", "Odczyty"):
        admin.begin("Umowy, wodomierze", kind)
        admin.import_file(files[kind])
    admin.begin("Niezapłacone faktury")
    admin.import_file(files["unpaid"])
    admin.begin("Numeracja")
    admin.fill(next=4711)
    admin.press("Zapisz")
    admin.begin("Porównanie")
    admin.choose_file("faktury.csv", files["invoices"].encode())
    admin.press("Porównaj")
    admin.sees("co do grosza")


def test_the_guide_leads_to_the_first_invoice_and_nothing_goes_before(tab, site, mail_server):
    admin, mailbox, rows = Administrator(tab), mail_server.handler, site.connect(autocommit=True)

    def health():
        with suppress(Error):
            return tab.request.get("/healthz").json()
        return {}

    def one(sql):
        return rows.execute(sql).fetchone()[0]

    wait_for(lambda: health().get("scheduler") == "ok", "the scheduler", pause=0.5)
    assert (health()["schedule"], health()["mail"]) == ("off", "waiting")
    admin.log_in()
    set_up_the_utility(admin)
    move_in(admin, add_months(timezone.localdate().replace(day=1), -2))

    admin.begin("Harmonogram")
    admin.press("Włącz harmonogram")
    admin.sees("Harmonogram nie został włączony")
    admin.begin("Serwer poczty")
    admin.fill(host="127.0.0.1", port=mail_server.port, sender="ebok@example.com")
    tab.locator("[name=security]").select_option("none")
    admin.press("Zapisz")
    tab.locator("form:has([value=test]) button").click()
    admin.step("Harmonogram")
    assert tab.locator(".guide > li:not(.done) h2").all_inner_texts() == ["Harmonogram wyłączony"]
    assert_accessible(tab)

    # All is due and could be sent, and every scheduled task comes round twice more.
    later = datetime.now(UTC) + timedelta(seconds=7)
    wait_for(lambda: one("SELECT at FROM upkeep_heartbeat") > later, "two rounds of the schedule")
    assert one("SELECT count(*) FROM invoicing_run") == 0
    assert one("SELECT count(*) FROM payments_letter") == 0
    assert set(mailbox.addresses) == {ADMINISTRATOR, "biuro@example.com"}

    admin.begin("Harmonogram")
    admin.press("Włącz harmonogram")
    number = f"FV/{timezone.localdate().year}/004711"
    [mail] = wait_for(lambda: [m for m in mailbox.received if number in m["Subject"]], "the bill")
    assert mail["To"] == "dom@example.com"
    [attached] = mail.iter_attachments()
    invoice = PdfReader(io.BytesIO(attached.get_content())).pages[0]
    assert "353,94" in invoice.extract_text()
    assert (300, 100) in [image.image.size for image in invoice.images]
    assert (health()["status"], health()["schedule"]) == ("ok", "on")
    assert one("SELECT count(*) FROM invoicing_invoice") == 1
