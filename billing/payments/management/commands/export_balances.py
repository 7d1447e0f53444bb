import json
from argparse import ArgumentParser
from typing import Any

from django.utils import timezone

from billing.common.commands import StrugaCommand, day_argument
from billing.contracts.models import Customer
from billing.contracts.parties import account_of, current_utility
from billing.ledger.queries import accounts, chunks
from billing.payments.interest import accrued_on


class Command(StrugaCommand):
    help = "Print each customer's account number, balance and interest, as JSON lines."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--on", type=day_argument, help="as of this day's end (default: today)")

    def handle(self, *args: Any, **options: Any) -> None:
        on, utility = options["on"] or timezone.localdate(), current_utility()
        for chunk in chunks(Customer.objects.values_list("pk", flat=True)):
            found = accounts(chunk, on)
            interest = accrued_on(found, on)
            for customer in Customer.objects.filter(pk__in=chunk).only("number", "serial"):
                account = found[customer.pk]
                row = {
                    "customer": customer.number,
                    "account": account_of(customer, utility),
                    "balance": f"{account.balance:.2f}",
                    "interest": f"{interest[customer.pk]:.2f}",
                }
                self.stdout.write(json.dumps(row))
