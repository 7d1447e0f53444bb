import io

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from lxml import html
from PIL import Image
from pypdf import PdfReader

from billing.delivery.documents import invoice_pdf
from billing.delivery.models import Notice
from billing.effluent.bundled import bundled_scheme
from billing.effluent.models import Result, TariffScheme
from billing.ksef.fa3 import invoice_xml
from tariffs.models import Tariff
from tests import builders
from tests.browser import assert_accessible, log_in
from tests.effluent.lab import figures, plant, sample, surcharges

pytestmark = pytest.mark.django_db


def import_samples(tmp_path, text, *options, encoding="utf-8"):
    (tmp_path / "wyniki.csv").write_text(text, encoding=encoding)
    call_command("import_samples", tmp_path / "wyniki.csv", *options, stdout=io.StringIO())


def test_a_laboratorys_file_is_loaded_once_and_billed(tmp_path):
    plant("gorzow")
    text = (
        "Wyniki badań\nUmowa;Data poboru;Wskaźnik;Wynik;Wartość dopuszczalna\n"
        "ZAKLAD;03.03.2025;BZT5;900,0;700\nZAKLAD;03.03.2025;Fosfor ogólny;<0,05;15\n"
        "ZAKLAD;15.03.2025;bzt5;120;700\n"
    )
    for _repeat in range(2):
        import_samples(tmp_path, text, encoding="cp1250")
    assert Result.objects.count() == 3
    assert figures(surcharges("2025-04-01")[0]) == [("24 kg", "6.19", "148.56")]


def test_a_bad_file_names_each_row_and_saves_nothing(tmp_path):
    plant("gorzow")
    text = (
        "contract,date,indicator,value,limit\nZAKLAD,2025-03-03,BZT5,900,700\n"
        "ZAKLAD,2025-03-03,Uran,1,1\nZAKLAD,2025-03-03,ChZT,5,\nZAKLAD,2025-03-03,BZT5,dużo,\n"
        "INNY,2025-03-03,BZT5,1,1\n"
    )
    with pytest.raises(CommandError, match=r"(?s)3.*Uran.*4.*ChZT.*5.*dużo.*6.*INNY"):
        import_samples(tmp_path, text)
    assert not Result.objects.exists()


def test_a_different_result_is_refused_unless_it_is_meant_to_replace(tmp_path):
    sample(plant("gorzow"), "2025-03-03", ("BZT5", 900, 700))
    text = "contract,date,indicator,value,limit\nZAKLAD,2025-03-03,BZT5,800,700\n"
    with pytest.raises(CommandError, match="900"):
        import_samples(tmp_path, text)
    import_samples(tmp_path, text, "--replace")
    assert Result.objects.get().value == 800


def test_the_customer_is_told_of_a_failed_sample_once_and_then_in_writing(client):
    works = plant("gorzow")
    sample(works, "2025-02-03", ("BZT5", 100, 700))
    for _repeat in range(2):
        failed = sample(works, "2025-03-03", ("BZT5", 900, 700))
    assert "BZT5: 900 mg/l" in Notice.objects.get().body
    client.force_login(builders.staff("clerk"))
    assert "17.03.2025" in client.get(reverse("laboratory-overview")).text
    client.post(reverse("laboratory-send-notice", args=[failed.pk]))
    assert Notice.objects.get(formal=True).attachment
    assert "17.03.2025" not in client.get(reverse("laboratory-overview")).text


def test_the_pdf_and_the_xml_of_a_surcharge_show_its_figures():
    works = plant("gorzow")
    sample(works, "2025-03-03", ("BZT5", 900, 700))
    sample(works, "2025-03-15", ("BZT5", 100, 700))
    [invoice] = surcharges("2025-04-01")
    [page] = PdfReader(io.BytesIO(invoice_pdf(invoice))).pages
    text = " ".join(page.extract_text().split())
    assert "03.03.2025 900 700 200 12 120 m³ 24 kg 6,19" in text
    assert b"148.56" in invoice_xml(invoice)


@pytest.mark.parametrize("town", ["gorzow", "rybnik", "rzeczenica"])
def test_a_scheme_comes_through_its_editor_unchanged(client, town):
    plant(town)
    client.force_login(builders.staff("tariffs"))
    url = reverse("laboratory-scheme", args=[Tariff.objects.get().pk])
    [form] = html.fromstring(client.get(url).text).xpath("//form[.//select[@name='method']]")
    assert client.post(url, dict(form.form_values()) | {"reason": "próba"}).status_code == 302
    assert TariffScheme.objects.get().scheme == bundled_scheme(town)


@pytest.mark.browser
def test_from_a_clerks_sample_to_the_customers_chart_and_bill(page, live_server, client, tmp_path):
    works = plant("rybnik")
    sample(works, "2025-02-01", ("BZT5", 900), ("pH", 7))
    Image.new("RGB", (9, 9)).save(tmp_path / "protokol.png")
    log_in(page, live_server, client, builders.staff("clerk", "tariffs"))
    page.goto(live_server.url + reverse("laboratory-overview"))
    assert_accessible(page)
    page.fill("[name=contract]", "zaklad")
    page.keyboard.press("Enter")
    page.get_by_role("link", name="Nowa próbka").click()
    page.fill("[name=day]", "2025-02-11")
    page.set_input_files("[name=report]", tmp_path / "protokol.png")
    page.select_option("[name=form-0-indicator]", "bod5")
    page.fill("[name=form-0-value]", "1 000,0")
    assert_accessible(page)
    page.get_by_role("button", name="Zapisz").click()
    page.get_by_text("Próbka została zapisana").wait_for()
    invoice = surcharges("2025-03-01")[0]

    log_in(page, live_server, client, builders.login(works.customer))
    page.goto(live_server.url + reverse("laboratory-results", args=[works.customer.number]))
    assert page.locator("rect.over").count() == 2
    assert page.get_by_role("link", name="Pobierz sprawozdanie").is_visible()
    assert_accessible(page)
    page.get_by_role("link", name="Poproś o ponowne badanie").click()
    page.wait_for_url("**rodzaj=sample_test")
    page.goto(live_server.url + reverse("household-bill", args=[works.customer.number, invoice.pk]))
    page.get_by_text("Jak wyliczono opłatę").click()
    # 100 mg/l over for 100 m³ is 10 kg, at 3,35.
    assert "33,50" in page.locator("details", has_text="Jak wyliczono opłatę").last.inner_text()
