from billing.payments.models.interest import InterestCharge, InterestRate, ReturnedInterest
from billing.payments.models.letters import Dispatch, Letter
from billing.payments.models.money import BankStatement, Booking, Payment, RefundRequest
from billing.payments.models.settings import PaymentSettings

__all__ = [
    "BankStatement",
    "Booking",
    "Dispatch",
    "InterestCharge",
    "InterestRate",
    "Letter",
    "Payment",
    "PaymentSettings",
    "RefundRequest",
    "ReturnedInterest",
]
