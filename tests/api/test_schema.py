import json
from io import StringIO

import jsonschema
import pytest
from django.core.management import call_command
from django.urls import reverse
from playwright.sync_api import expect

from tests import builders
from tests.browser import assert_accessible, log_in
from tests.complaints.helpers import complaint, uphold


def as_json_schema(part):
    """OpenAPI 3.0 says `nullable` where JSON Schema has a type for null."""
    if isinstance(part, list):
        return [as_json_schema(item) for item in part]
    if not isinstance(part, dict):
        return part
    inner = {name: as_json_schema(value) for name, value in part.items()}
    return {"anyOf": [inner, {"type": "null"}]} if part.get("nullable") else inner


def test_the_document_is_valid_and_has_no_warnings():
    out = StringIO()
    call_command("spectacular", "--validate", "--fail-on-warn", "--format=openapi-json", stdout=out)
    paths = json.loads(out.getvalue())["paths"]
    assert paths["/api/v1/remote-readings/"]["post"]["security"] == [{"remoteReadingToken": []}]


def test_answers_match_the_document_which_needs_no_login(client, api):
    home = builders.billed_household(kind="other")
    api.token.user.accesses.create(customer=home.customer)
    decision = uphold(complaint(home))
    document = client.get("/api/v1/schema/?format=json").json()
    ids = {
        "contracts": home.pk,
        "meters": home.installations.get().pk,
        "readings": home.installations.get().meter.readings.get().pk,
        "invoices": decision.invoices.get().pk,
        "tariffs": home.area.tariffs.get().pk,
        "cases": decision.case_id,
    }
    components, checked = as_json_schema(document["components"]), 0
    for path, methods in document["paths"].items():
        answer = methods.get("get", {}).get("responses", {}).get("200", {}).get("content", {})
        if "application/json" in answer and path.split("/")[3] in {*ids, "customers"}:
            url = path.format(id=ids.get(path.split("/")[3]), number=home.customer.number)
            schema = answer["application/json"]["schema"] | {"components": components}
            jsonschema.Draft7Validator(schema).validate(api.get(url).json())
            checked += 1
    assert checked >= 16


@pytest.mark.browser
def test_the_viewer_works_under_the_strict_policy_from_this_host_alone(page, live_server, client):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    log_in(page, live_server, client, builders.login(builders.customer(name="Jan Próbny")))
    page.goto(live_server.url + reverse("api-tokens"))
    page.get_by_label("Nazwa programu").fill("Księgowość")
    page.get_by_role("button", name="Utwórz token").click()
    assert_accessible(page)
    with page.expect_response("**/docs/") as viewer:
        page.get_by_role("link", name="Dokumentacja API").click()
    assert "unsafe" not in viewer.value.headers["content-security-policy"]
    page.locator("#operations-customers-customers_list button").first.click()
    page.get_by_role("button", name="Try it out").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("Jan Próbny", timeout=30_000)
    assert_accessible(page)
    assert [url for url in asked if not url.startswith((live_server.url, "data:"))] == []
