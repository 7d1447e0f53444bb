"""A criterion that is declared in `tariffs/criteria.py`, and nowhere else, works everywhere."""

import shutil

import pytest
from django.urls import reverse

from tests import builders
from tests.needs import ROOT
from tests.stack import Site
from tests.tariff_changes import towns

pytestmark = pytest.mark.services

DECLARATION = """_DECLARED = (
    Criterion(
        "sewer",
        gettext_noop("kind of sewer"),
        {"gravity": gettext_noop("by gravity"), "pressure": gettext_noop("under pressure")},
        headers="rodzaj kanalizacji",
        spellings={"gravity": "grawitacyjna", "pressure": "ciśnieniowa, tłoczna"},
        default="gravity",
        names_fee=True,
    ),
    Criterion("intake", gettext_noop("intake"), headers="ujęcie", default="Główne"),
"""
TARIFF = """service,code,sewer,intake,price_1,fee_1
sewage,G,gravity,Główne,10,5
sewage,T,ciśnieniowa,Łąki,8,5
"""
CONTRACTS = """contract,customer,name,street,postcode,city,area,from,kind,services,basis,\
cycle_months,delivery,monthly_m3,rodzaj kanalizacji,ujęcie
A,1,Próba A,Polna 1,66-400,Wieś,wies,2025-01-01,household,sewage,norm,1,paper,3,,
B,2,Próba B,Polna 2,66-400,Wieś,wies,2025-01-01,household,sewage,norm,1,paper,3,tłoczna,laki
"""
STEPS = """
from django.test import Client
from billing.invoicing.models import Invoice
from billing.invoicing.wording import group_reason
from portal.complaints.decision_forms import FactsForm
from portal.demo.tables import set_up_tables
from portal.office.forms import contracts
from tests.complaints.helpers import complaint

set_up_tables()
run("import_tariff", "tariff.csv", "--area=wies", "--starts=2025-01-01", "--months=36")
run("import_contracts", "contracts.csv")
run("bill", "--on=2025-02-01", "--no-documents")
for invoice in Invoice.objects.order_by("pk"):
    print(invoice.contract, invoice.net, group_reason(invoice.working.groups[0]))
print("office:", "sewer" in contracts.FactsForm().fields)
case = complaint(invoice.contract)
print("complaint:", "sewer" in FactsForm(case, invoice.contract).fields)
asked = {"m3": "3", "services": "sewage", "sewer": "pressure", "intake": "Łąki"}
print("calculator:", "31,32" in Client(SERVER_NAME="localhost").get("/cennik/", asked).text)
"""


def test_the_sheet_the_import_the_forms_the_matching_and_the_wording_follow(tmp_path):
    with Site(tmp_path) as site:
        site.cwd = tmp_path / "code"
        for top in ("billing", "portal", "tariffs", "templates", "static", "tests"):
            shutil.copytree(ROOT / top, site.cwd / top)
        shutil.copy(ROOT / "manage.py", site.cwd)
        criteria = site.cwd / "tariffs" / "criteria.py"
        criteria.write_text(criteria.read_text("utf-8").replace("_DECLARED = (\n", DECLARATION))
        (site.cwd / "tariff.csv").write_text(TARIFF, "utf-8")
        (site.cwd / "contracts.csv").write_text(CONTRACTS, "utf-8")
        # 3 m³ at 10 zł or at 8 zł, and a fee of 5 zł. With VAT, 29 zł is 31,32 zł.
        assert site.script(STEPS).splitlines()[-5:] == [
            "A 35.00 kind of sewer: by gravity; intake: Główne",
            "B 29.00 kind of sewer: under pressure; intake: Łąki",
            "office: True",
            "complaint: True",
            "calculator: True",
        ]


@pytest.mark.django_db
def test_a_draft_stored_before_a_criterion_was_added_has_it_blank(client):
    builders.tariff()
    draft = towns.copy()
    for _key, row in draft.grid_json["rows"]:
        del row["zone"]
    draft.save()
    client.force_login(builders.staff("tariffs"))
    assert client.get(reverse("tariff-draft", args=[draft.pk])).status_code == 200
    assert {row["zone"] for row in draft.grid.rows.values()} == {""}
