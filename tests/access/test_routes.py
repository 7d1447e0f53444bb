"""Every route × every role. A route that no `routes_*.py` lists fails the last test."""

from html.parser import HTMLParser
from importlib import import_module
from pathlib import Path
from urllib.parse import urljoin, urlsplit

import pytest
from django.contrib import admin
from django.core.cache import cache
from django.db import transaction
from django.test import Client
from django.urls import URLResolver, get_resolver, resolve, reverse

from tests.access.table import NOBODY, STAFF, build_world

pytestmark = pytest.mark.django_db

LISTS = sorted(file.stem for file in Path(__file__).parent.glob("routes_*.py"))


def listed(name, world):
    return import_module(f"tests.access.{name}").routes(world)


def session_of(user):
    """Logging in takes longer than most requests, so it is done once."""
    if not hasattr(user, "session_key"):
        client = Client()
        client.force_login(user)
        user.session_key = client.cookies["sessionid"].value
    return user.session_key


def ask(user, method, url):
    """One request by a fresh client, whose effects are undone."""
    cache.clear()
    client = Client()
    if user:
        client.cookies["sessionid"] = session_of(user)
    with transaction.atomic():
        response = getattr(client, method)(url)
        transaction.set_rollback(True)
    return response


def turned_away(response):
    to_login = response.status_code == 302 and "next=" in response["Location"]
    return response.status_code in (401, 403, 404) or to_login


class Controls(HTMLParser):
    """The method and address of each of a page's links and posting buttons."""

    def __init__(self, url, html):
        super().__init__()
        self.url, self.action, self.found = url, None, set()
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        submits = given.get("type", "submit" if tag == "button" else "") == "submit"
        if tag == "a" and given.get("href"):
            self.found.add(("get", urlsplit(urljoin(self.url, given["href"])).path))
        elif tag == "form" and given.get("method", "").lower() == "post":
            self.action = given.get("action") or self.url
        elif self.action and submits and "disabled" not in given:
            target = urljoin(self.url, given.get("formaction") or self.action)
            self.found.add(("post", urlsplit(target).path))

    def handle_endtag(self, tag):
        if tag == "form":
            self.action = None


# Whether a role gets 403, by role, method and page. Every page repeats the menu's links.
FORBIDDEN = {}


def page_key(role, method, url):
    return role, method, resolve(url).view_name if method == "get" else url


def dead_ends(world, offered):
    """The links and buttons that an office page offers to a role which then gets 403."""
    for role, page, method, url in sorted(offered):
        if url.startswith("/admin/"):
            if (key := page_key(role, method, url)) not in FORBIDDEN:
                FORBIDDEN[key] = ask(world.users[role], method, url).status_code == 403
            if FORBIDDEN[key]:
                yield f"{page} offers {role} to {method} {url}"


def mistakes(route, world, offered):
    url = reverse(route.name, kwargs=route.kwargs)
    default = NOBODY if url.startswith("/admin/") else route.get
    for method, allowed in (
        ("get", route.get),
        ("post", default if route.post is None else route.post),
    ):
        for role, user in world.users.items():
            response = ask(user, method, url)
            if role in STAFF and url.startswith("/admin/"):
                FORBIDDEN[page_key(role, method, url)] = response.status_code == 403
                offered |= controls(role, url, response)
            if response.status_code == 405:
                continue
            if response.status_code >= 500 or turned_away(response) == (role in allowed):
                yield f"{role} {method} {url}: {response.status_code}"
            elif role == "stranger" and b"Tajemnica" in getattr(response, "content", b""):
                yield f"{role} {method} {url} shows another customer"
    if "customer" in route.kwargs and len(route.kwargs) > 1 and not url.startswith("/admin/"):
        # The stranger's own number in front of the holder's invoice, case or meter.
        mixed = reverse(route.name, kwargs=route.kwargs | {"customer": world.other.customer.number})
        for method in ("get", "post"):
            response = ask(world.users["stranger"], method, mixed)
            if response.status_code not in (403, 404, 405) and not _names_no_record(route):
                yield f"stranger {method} {mixed}: {response.status_code}"


def controls(role, url, response):
    if response.status_code != 200 or "text/html" not in response["Content-Type"]:
        return set()
    return {(role, url, *one) for one in Controls(url, response.text).found}


def _names_no_record(route):
    return set(route.kwargs) <= {"customer", "year", "format"}


@pytest.mark.parametrize("name", LISTS)
def test_each_role_reaches_exactly_its_routes_and_is_offered_no_others(name):
    world, offered = build_world(), set()
    assert [m for route in listed(name, world) for m in mistakes(route, world, offered)] == []
    assert list(dead_ends(world, offered)) == []


def model_screens():
    for model in admin.site._registry:
        yield model, f"admin:{model._meta.app_label}_{model._meta.model_name}"


def test_model_screens_are_for_staff_and_the_auditor_only_reads():
    world, wrong = build_world(), []
    for model, prefix in model_screens():
        row = model._default_manager.first()
        pages = [reverse(f"{prefix}_changelist")]
        pages += [reverse(f"{prefix}_{v}", args=[row.pk]) for v in ("change", "history") if row]
        edits = [reverse(f"{prefix}_add")]
        edits += [reverse(f"{prefix}_{v}", args=[row.pk]) for v in ("change", "delete") if row]
        for role in ("anonymous", "holder"):
            wrong += [(role, u) for u in pages if not turned_away(ask(world.users[role], "get", u))]
        auditor = world.users["auditor"]
        wrong += [("auditor", u) for u in edits if not turned_away(ask(auditor, "post", u))]
        for url in pages:
            response = ask(auditor, "get", url)
            wrong += [("broken", url)] if response.status_code >= 500 else []
            wrong += dead_ends(world, controls("auditor", url, response))
    assert wrong == []


def route_names(patterns, namespace=""):
    for pattern in patterns:
        if isinstance(pattern, URLResolver):
            inner = f"{namespace}{pattern.namespace}:" if pattern.namespace else namespace
            yield from route_names(pattern.url_patterns, inner)
        else:
            yield (
                f"{namespace}{pattern.name}" if pattern.name else f"{namespace}({pattern.pattern})"
            )


def test_every_route_is_in_the_table():
    world = build_world()
    known = set()
    for name in LISTS:
        with transaction.atomic():
            known |= {route.name for route in listed(name, world)}
            transaction.set_rollback(True)
    # The admin's unnamed routes only redirect, and its model screens have their own test.
    covered = ("admin:(", *(f"{prefix}_" for _model, prefix in model_screens()))
    names = set(route_names(get_resolver().url_patterns))
    assert sorted(name for name in names - known if not name.startswith(covered)) == []
