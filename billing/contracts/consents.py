"""The record of a consent to e-invoices that staff took."""

from datetime import date

from billing.contracts.models import Consent, Contract


def record_office_consent(contract: Contract, since: date) -> Consent:
    """Note that the office chose e-invoices on the customer's word. The change log names who."""
    return Consent.objects.create(
        contract=contract,
        delivery="electronic",
        valid_from=since,
        text=f"Zgoda na e-faktury do umowy {contract.number}, przyjęta przez biuro obsługi.",
        given_by="biuro obsługi",
    )
