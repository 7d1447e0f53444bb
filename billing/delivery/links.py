"""Addresses on the site, for documents and e-mails."""

from django.conf import settings

from billing.common.links import Page, link_to
from billing.invoicing.models import Invoice


def site_url(path: str = "/") -> str:
    return f"{settings.SITE_URL}/{path.lstrip('/')}"


def invoice_url(invoice: Invoice) -> str:
    return site_url(link_to(Page.INVOICE, invoice.buyer.number, invoice.pk))
