"""What a contract's page needs to know to offer the right way back."""

from django import template

from billing.metering.faults import days_text
from billing.metering.handovers import buyer_of, seller_of
from billing.workflows.swaps import swaps_on

register = template.Library()

register.filter(buyer_of)
register.filter(days_text)
register.filter(seller_of)
register.filter(swaps_on)
