import re

from django.core import mail
from django.test import Client
from django.urls import reverse

from portal.accounts import activation
from tests.builders import PASSWORD, login

CODE = r"\b[A-Z2-9]{4}-[A-Z2-9]{4}-[A-Z2-9]{4}\b"
ADD = "/konto/dodaj-odbiorce/"


def code_on(invoice):
    return re.search(CODE, activation.note_for_invoice(invoice))[0]


def browser(user):
    client = Client()
    client.force_login(user)
    return client


def guest_of(customer):
    user = login()
    user.accesses.create(customer=customer, level="guest")
    return user


def mailed_path():
    """The link in the newest e-mail."""
    return re.search(r"https?://[^/\s]+(/\S+)", mail.outbox[-1].body)[1]


def sign_up(client, number="", code="", email="ola@example.com"):
    given = {"number": number, "code": code, "email": email}
    passwords = {"password1": PASSWORD, "password2": PASSWORD}
    return client.post(reverse("account_signup"), given | passwords)


def log_in(client, user, password=PASSWORD):
    given = {"login": user.email, "password": password}
    return client.post(reverse("account_login"), given, follow=True)
