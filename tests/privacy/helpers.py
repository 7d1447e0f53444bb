"""A plain former customer, and a search of everything that is stored."""

import email
import email.policy
import io
import json
import re
import zipfile
from datetime import date

import pikepdf
from django.db import connection
from django.utils import timezone

from billing.delivery.models import Message
from billing.ledger.models import Entry
from billing.ledger.operations import post
from tariffs.models import Area
from tests import builders

# The first day on which a customer whose last dealing was in 2025 may be anonymised.
DUE = date(2032, 1, 1)


def former(paid_on="2025-02-03", **details):
    """January 2025 only: 5 m³ and a fee, which is 37,80 zł, due on 17 February and paid."""
    if not Area.objects.exists():
        builders.utility()
        builders.round_tariff()
    home = builders.round_contract(owner=builders.customer(**details), ends="2025-01-31")
    builders.meter(home, removed="2025-01-31", final=5)
    [invoice] = builders.bill("2025-02-01")
    Message.objects.update(state="sent", sent_on=date(2025, 2, 1))
    if paid_on:
        pay(home.customer, paid_on, invoice.gross)
    return home.customer


def pay(customer, on, amount):
    post([Entry(customer=customer, kind="payment", day=builders.day(on), amount=-amount)])


def administrator():
    user = builders.staff()
    user.is_superuser = True
    user.save()
    return user


def today():
    return timezone.localdate()


def stored_text(folder):
    """(place, text) for each cell of each table, and for each file under a folder."""
    with connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)}")
            columns = [column[0] for column in cursor.description]
            for row in cursor.fetchall():
                for column, value in zip(columns, row, strict=True):
                    yield f"{table}.{column}", _unescaped(value)
    for path in folder.rglob("*"):
        if path.is_file():
            place = path.relative_to(folder).parts
            yield "/".join(place[: 2 if place[0] == "files" else 1]), path.name + _file_text(path)


def places_of(pattern, folder):
    wanted = re.compile(pattern, re.IGNORECASE)
    return {place for place, text in stored_text(folder) if wanted.search(text)}


def _unescaped(value):
    if isinstance(value, str) and value[:1] in ("{", "["):
        try:
            return str(json.loads(value))
        except ValueError:
            return value
    return str(value)


def _file_text(path):
    if path.suffix == ".eml":
        message = email.message_from_bytes(path.read_bytes(), policy=email.policy.default)
        parts = [part.get_payload(decode=True) or b"" for part in message.walk()]
        return f"{message.items()} {b' '.join(parts).decode(errors='replace')}"
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            return b" ".join(map(archive.read, archive.namelist())).decode(errors="replace")
    return path.read_bytes().decode(errors="replace")


def pdf_text(data):
    with pikepdf.open(io.BytesIO(data)) as pdf:
        return " ".join(page.Html.read_bytes().decode() for page in pdf.pages if "/Html" in page)
