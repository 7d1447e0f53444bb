"""The headings of the back office's menu."""

from django.utils.translation import pgettext_lazy

CUSTOMERS = pgettext_lazy("menu", "Customers")
BILLING = pgettext_lazy("menu", "Billing")
MONEY = pgettext_lazy("menu", "Payments")
DELIVERY = pgettext_lazy("menu", "Delivery")
TARIFFS = pgettext_lazy("menu", "Tariffs")
REPORTS = pgettext_lazy("menu", "Reports")
SETTINGS = pgettext_lazy("menu", "Settings")

IN_ORDER = (CUSTOMERS, BILLING, MONEY, DELIVERY, TARIFFS, REPORTS, SETTINGS)
