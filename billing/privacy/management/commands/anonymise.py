from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.commands import StrugaCommand
from billing.common.refusal import Refusal
from billing.contracts.models import Customer
from billing.ledger.queries import chunks
from billing.privacy import operations, retention


class Command(StrugaCommand):
    help = "Anonymise former customers whose retention period is over. It can't be undone."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("customers", nargs="*", metavar="CUSTOMER", help="customer numbers")
        parser.add_argument("--all", action="store_true", help="everyone with nothing open")
        parser.add_argument("--dry-run", action="store_true", help="only list who would be")
        parser.add_argument(
            "--give-up-interest",
            action="store_true",
            help="include those who owe time-barred interest that is on no note",
        )

    def handle(self, *args: Any, **options: Any) -> None:
        today, numbers = timezone.localdate(), options["customers"]
        give_up, dry_run = options["give_up_interest"], options["dry_run"]
        if (numbers and options["all"]) or not (numbers or options["all"] or dry_run):
            raise Refusal(_("Review the list with --dry-run, then give customer numbers or --all."))
        if numbers:
            chosen = list(dict.fromkeys(map(_customer, numbers)))
            for review in _reviews(chosen, today):
                operations.check(review, give_up)
        else:
            chosen = list(self._without_obstacles(today, give_up))
        if dry_run:
            for review in _reviews(chosen, today):
                last = formats.day(review.last_dealing) if review.last_dealing else "–"
                self.stdout.write(f"{review.customer.number}\t{last}\t{review.customer.name}")
            self.stdout.write(_("Would be anonymised: %s. Nothing was changed.") % len(chosen))
            return
        done = operations.anonymise(chosen, today, give_up_interest=give_up)
        self.stdout.write(_("Customers anonymised: %s.") % len(done))
        if operations.unfinished().exists():
            raise Refusal(
                _("Some files could not be deleted. Mend the storage, then run this with --all.")
            )

    def _without_obstacles(self, today: date, give_up: bool) -> Iterator[Customer]:
        for review in _reviews(list(retention.past_retention(today)), today):
            try:
                operations.check(review, give_up)
                yield review.customer
            except Refusal as refusal:
                self.stderr.write(str(refusal))


def _reviews(customers: list[Customer], today: date) -> Iterator[retention.Review]:
    return (review for chunk in chunks(customers) for review in retention.reviews(chunk, today))


def _customer(number: str) -> Customer:
    serial = int(number) if number.isascii() and number.isdigit() and len(number) <= 16 else -1
    if customer := Customer.objects.filter(serial=serial).first():
        return customer
    raise Refusal(_("There is no customer number %s.") % number)
