"""Django's command, for a site on which people log in by a confirmed e-mail address."""

import os
from typing import Any

from allauth.account.models import EmailAddress
from django.contrib.auth.management.commands import createsuperuser
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.management.base import CommandError
from django.core.validators import validate_email
from django.utils.translation import gettext as _

from billing.common.commands import StrugaCommand


class Command(createsuperuser.Command, StrugaCommand):
    help = "Create an administrator, who logs in with the e-mail address."
    requires_system_checks = createsuperuser.Command.requires_system_checks

    def handle(self, *args: Any, **options: Any) -> None:
        email = options["email"] or os.environ.get("DJANGO_SUPERUSER_EMAIL", "")
        if not email and options["interactive"]:
            email = input(_("E-mail address to log in with:") + " ")
        email = email.strip().lower()
        try:
            validate_email(email)
        except ValidationError:
            raise CommandError(_("An administrator needs an e-mail address (--email).")) from None
        if User.objects.filter(email__iexact=email).exists():
            raise CommandError(_("%s already has a login.") % email)
        username = options["username"] or os.environ.get("DJANGO_SUPERUSER_USERNAME") or email
        super().handle(*args, **options | {"email": email, "username": username})
        # Whoever can run this is trusted, and mail may not be set up yet.
        user = User.objects.get(email=email)
        EmailAddress.objects.create(user=user, email=email, verified=True, primary=True)
