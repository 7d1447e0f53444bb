from typing import Any

from billing.contracts.models import Customer
from billing.delivery.extras import HOLDERS_ADDRESSES, INVOICE_NOTES
from portal import slots
from portal.accounts import activation, announcements, office


def personal_data(customer: Customer) -> dict[str, Any]:
    return {
        "access": list(customer.accesses.values("user__email", "level", "created_at")),
        "invitations": list(customer.invitations.values("email", "expires_at")),
    }


INVOICE_NOTES.append(activation.note_for_invoice)
HOLDERS_ADDRESSES.append(announcements.holders_addresses)
slots.OFFICE_CUSTOMER_PANELS.add(office.access_panel, 80)
slots.PERSONAL_DATA.add(personal_data)
