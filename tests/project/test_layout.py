"""What keeps the project easy to find one's way in, beyond what import-linter can see."""

import re

from django.urls import get_resolver

from billing.common.links import Page, link_to
from portal.links import ROUTES
from tests.needs import ROOT

WRITE = re.compile(r"\.(save|create|bulk_\w+|\w+_or_create|select_for_update)\(|\.delete\(\)")
# These keep the site's own records, or fill and restore the whole database.
SITES_OWN = (
    "accounts/",
    "api/tokens.py",
    "office/staffing.py",
    "privacy/logins.py",
    "demo",
    "upkeep/",
)


def folders(top):
    return {one.name for one in (ROOT / top).iterdir() if any(one.glob("*.*"))} - {"__pycache__"}


def test_templates_static_files_and_tests_are_named_after_a_feature():
    features = folders("billing") | folders("portal") | {"tariffs"}
    of_libraries = {"account", "admin", "allauth", "mfa", "registration", "simple_history"}
    of_the_whole = {"access", "bench", "examples", "project", "release", "second_opinion"}
    assert folders("templates") - features <= of_libraries
    assert folders("static") - features == {"fonts"}
    assert folders("tests") - features == of_the_whole


def test_the_site_saves_nothing_of_billings_itself():
    files = {str(f.relative_to(ROOT / "portal")): f for f in (ROOT / "portal").rglob("*.py")}
    writers = [name for name, file in files.items() if WRITE.search(file.read_text("utf-8"))]
    assert "api/tokens.py" in writers
    assert [name for name in writers if not any(own in name for own in SITES_OWN)] == []


def test_the_site_has_a_route_for_every_page_that_billing_links_to():
    assert set(ROUTES) == set(Page)
    assert all(route.partition("?")[0] in get_resolver().reverse_dict for route in ROUTES.values())
    assert link_to(Page.PAYMENTS, "1001") == "/klient/1001/platnosci/"
    assert link_to(Page.OFFICE_UNDELIVERED).endswith("/?widok=niedoreczone")


def test_css_has_a_declaration_to_a_line():
    crowded = [
        f"{file.name}: {line}"
        for file in (ROOT / "static").rglob("*.css")
        for line in file.read_text("utf-8").splitlines()
        if re.search(r"\{.*:.*;|;.*:.*;", line)
    ]
    assert crowded == []
