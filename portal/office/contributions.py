from django.utils.translation import gettext_lazy as _

from portal.office import duties, menu, today
from portal.office.sections import BILLING, CUSTOMERS, REPORTS, SETTINGS
from portal.slots import OFFICE_TODAY

OFFICE_TODAY.add(today.todos, 40)

menu.add(CUSTOMERS, 10, _("New contract"), "office-new-contract", *duties.CONTRACTS)
menu.add(CUSTOMERS, 11, _("Readings to review"), "office-reviews")
menu.add(BILLING, 10, _("Billing runs"), "office-runs")
menu.add(BILLING, 11, _("Held contracts"), "office-holds")
menu.add(BILLING, 12, _("Corrections"), "office-corrections")
menu.add(BILLING, 13, _("Invoices"), "admin:invoicing_invoice_changelist")
menu.add(BILLING, 14, _("Import a file"), "office-import")
menu.add(REPORTS, 10, _("Sales and VAT"), "office-sales")
menu.add(REPORTS, 11, _("Doubtful groups"), "office-misclassified")
menu.add(REPORTS, 90, _("Change log"), "office-changes")
menu.add(SETTINGS, 10, _("Utility's details"), "office-utility")
menu.add(SETTINGS, 11, _("Staff and roles"), "office-staff")
menu.add(SETTINGS, 99, _("All records"), "office-records")
