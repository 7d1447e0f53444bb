from django.utils.translation import gettext_lazy as _

from portal.office import duties, today
from portal.office.sections import BILLING, CUSTOMERS, REPORTS, SETTINGS
from portal.slots import OFFICE_MENU, OFFICE_TODAY, OfficeLink

OFFICE_TODAY.add(today.todos, 40)

for order, link in (
    (10, OfficeLink(CUSTOMERS, _("New contract"), "office-new-contract", duties.CONTRACTS)),
    (11, OfficeLink(CUSTOMERS, _("Readings to review"), "office-reviews")),
    (10, OfficeLink(BILLING, _("Billing runs"), "office-runs")),
    (11, OfficeLink(BILLING, _("Held contracts"), "office-holds")),
    (12, OfficeLink(BILLING, _("Corrections"), "office-corrections")),
    (13, OfficeLink(BILLING, _("Invoices"), "admin:invoicing_invoice_changelist")),
    (14, OfficeLink(BILLING, _("Import a file"), "office-import")),
    (10, OfficeLink(REPORTS, _("Sales and VAT"), "office-sales")),
    (11, OfficeLink(REPORTS, _("Doubtful groups"), "office-misclassified")),
    (90, OfficeLink(REPORTS, _("Change log"), "office-changes")),
    (10, OfficeLink(SETTINGS, _("Utility's details"), "office-utility")),
    (11, OfficeLink(SETTINGS, _("Staff and roles"), "office-staff")),
    (99, OfficeLink(SETTINGS, _("All records"), "office-records")),
):
    OFFICE_MENU.add(link, order)
