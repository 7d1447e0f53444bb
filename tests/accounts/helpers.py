import re

from django.core import mail
from django.urls import reverse

from tests.builders import PASSWORD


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
