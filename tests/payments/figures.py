"""Reading amounts off rendered pages, e-mails and invoices, as a customer would."""

import re
from decimal import Decimal

from django.urls import reverse
from lxml import html

from billing.delivery.emails import compose
from tests.delivery.helpers import squeezed

MONEY = r"[−+]?\d[\d ]*,\d\d(?= zł)"


def amounts(text):
    found = re.findall(rf"(?<![\d./]){MONEY}", squeezed(text))
    return [Decimal(one.replace("−", "-").replace(" ", "").replace(",", ".")) for one in found]


def after(words, text):
    """The first amount that follows these words, or None if the text lacks them."""
    _before, found, rest = squeezed(text).partition(words)
    return amounts(rest)[0] if found else None


def page(client, name, owner, *more):
    response = client.get(reverse(f"household-{name}", args=[owner.number, *more]))
    return html.fromstring(response.text).find(".//main")


def text_of(element):
    return squeezed(" ".join(element.itertext()))


def sum_of(main):
    """The rows of a page's sum of what is owed, as words and amount."""
    rows = main.xpath(".//table[contains(@class, 'owed-sum')]//tr")
    return [(text_of(row[0]), amounts(text_of(row[1]))[0]) for row in rows]


def copied(main):
    """What the copy buttons give: account, title, amount and payee."""
    return main.xpath(".//dl[@class='transfer']//@data-copy")


def email_of(invoice):
    """An invoice's e-mail: its plain text, and the words of its HTML."""
    email = compose(invoice.messages.get(), "dom@example.com")
    return squeezed(email.body), text_of(html.fromstring(email.alternatives[0].content))
