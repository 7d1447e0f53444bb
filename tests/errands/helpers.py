"""Short ways to file and accept an errand, in code and in the browser."""

from django.urls import reverse
from django.utils import timezone

from billing.complaints.models import Case
from billing.errands import operations
from billing.errands.registry import errand_kinds
from tests import builders
from tests.browser import PHONE, assert_accessible, log_in
from tests.complaints.helpers import photo

# As an answer in `walk`, it attaches a photo.
PHOTO = object()


def file(name, contract, files=(), **answers):
    """File an errand today, and return its case."""
    kind, today = errand_kinds()[name], timezone.localdate()
    return operations.file_errand(kind, contract, answers, today=today, files=files)


def accept(case, by=None, **mended):
    """Preview an errand and accept it as shown. Returns the case, read afresh."""
    today, by = timezone.localdate(), by or builders.staff("clerk")
    shown = operations.preview(case.errand, today, mended)
    operations.accept(case.errand, shown.fingerprint, by=by, today=today, mended=mended)
    return Case.objects.get(pk=case.pk)


def fill_in(page, answers, prefix=""):
    """Fill fields by name. A radio button or a list is given its value, and a tick `True`."""
    for name, value in answers.items():
        field = page.locator(f'[name="{prefix}{name}"]').first
        if value is PHOTO:
            field.set_input_files(
                {"name": "a.png", "mimeType": "image/png", "buffer": photo().read()}
            )
        elif value is True:
            field.check()
        elif field.get_attribute("type") == "radio":
            page.check(f'[name="{prefix}{name}"][value="{value}"]')
        elif field.evaluate("field => field.tagName") == "SELECT":
            field.select_option(str(value))
        else:
            field.fill(str(value))


def walk(page, live_server, client, contract, name, answers, *, holder, clerk, shows=()):
    """At 360 px, from the list of errands through the form to the clerk's click.

    Axe checks the form and the clerk's page, which must have the texts `shows`. Returns the case.
    """
    number = contract.customer.number
    page.set_viewport_size(PHONE)
    switch_to(page, live_server, client, holder)
    page.goto(live_server.url + reverse("errands-list", args=[number]))
    page.click(f'a[href="{reverse("errands-new", args=[number, contract.pk, name])}"]')
    assert_accessible(page)
    fill_in(page, answers)
    page.click("main form button.button")
    assert "/sprawy/" in page.url, page.inner_text("main")
    case = Case.objects.latest("pk")

    switch_to(page, live_server, client, clerk)
    page.goto(live_server.url + reverse("cases-office-case", args=[case.pk]))
    text = " ".join(page.inner_text("#wniosek").split())
    assert [one for one in shows if one not in text] == [], text
    assert_accessible(page)
    page.click('button[value="accept"]')
    case = Case.objects.get(pk=case.pk)
    assert case.errand.accepted, page.inner_text("#content")
    return case


def switch_to(page, live_server, client, user):
    client.logout()
    log_in(page, live_server, client, user)
