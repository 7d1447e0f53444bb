"""A criterion that is declared in `tariffs/criteria.py`, and nowhere else, works everywhere."""

import shutil

import pytest

from tests.needs import ROOT
from tests.stack import Site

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
"""
TARIFF = """service,code,sewer,price_1,fee_1
sewage,G,gravity,10,5
sewage,T,ciśnieniowa,8,5
"""
CONTRACTS = """contract,customer,name,street,postcode,city,area,from,kind,services,basis,\
cycle_months,delivery,monthly_m3,rodzaj kanalizacji
A,1,Próba A,Polna 1,66-400,Wieś,wies,2025-01-01,household,sewage,norm,1,paper,3,
B,2,Próba B,Polna 2,66-400,Wieś,wies,2025-01-01,household,sewage,norm,1,paper,3,tłoczna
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
asked = {"m3": "3", "services": "sewage", "sewer": "pressure"}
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
            "A 35.00 kind of sewer: by gravity",
            "B 29.00 kind of sewer: under pressure",
            "office: True",
            "complaint: True",
            "calculator: True",
        ]
