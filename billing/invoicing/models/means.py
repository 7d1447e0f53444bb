from django.db import models


class HouseholdMeans(models.Model):
    """The households' mean use in each month, as it was known on one day. It never changes.

    Invoices after `last_invoice` show it, until a later one is taken.
    """

    taken_on = models.DateField()
    last_invoice = models.BigIntegerField(unique=True)
    # Litres a day, by kind of home and then by the month's first day.
    litres = models.JSONField()

    def __str__(self) -> str:
        return str(self.taken_on)
