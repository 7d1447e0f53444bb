from argparse import ArgumentParser
from typing import Any

from django.utils.translation import gettext as _

from billing.common.commands import StrugaCommand
from billing.common.refusal import Refusal
from billing.contracts.parties import current_utility, save_utility
from billing.delivery import misprints

NEEDED = {
    "name": "the seller's name on invoices",
    "nip": "its NIP",
    "street": "its street and number",
    "postcode": "such as 66-400",
    "city": "its town",
    "account": "its 26-digit bank account",
}
OPTIONAL = {
    "account_prefix": "the bank's digits that begin each customer's own account",
    "phone": "the customer office's phone",
    "emergency_phone": "the phone for bursts and outages",
    "email": "the customer office's e-mail address",
}
DAYS = {
    "window_days": "how far from a period's end its closing reading may be (10)",
    "due_days": "days to pay (14, which is the least)",
    "paper_extra_days": "further days to pay a paper invoice (3)",
}


class Command(StrugaCommand):
    help = "Set the utility's details. Once they are set, an option left out keeps its value."

    def add_arguments(self, parser: ArgumentParser) -> None:
        for name, text in (NEEDED | OPTIONAL | DAYS).items():
            parser.add_argument(_option(name), help=text, type=int if name in DAYS else str.strip)

    def handle(self, *args: Any, **options: Any) -> None:
        utility = current_utility()
        for name in NEEDED | OPTIONAL | DAYS:
            if options[name] is not None:
                setattr(utility, name, options[name])
        if missing := [_option(name) for name in NEEDED if not getattr(utility, name)]:
            raise Refusal(_("These options are needed: %s.") % ", ".join(missing))
        try:
            save_utility(utility)
        except Refusal as refusal:
            raise Refusal(f"{_option(refusal.field)}: {refusal}") from None
        self.stdout.write(_("The details of %s are saved.") % utility.name)
        for misprint in misprints.in_records(utility):
            self.stderr.write(str(misprint), self.style.WARNING)


def _option(name: str) -> str:
    return f"--{name.replace('_', '-')}"
