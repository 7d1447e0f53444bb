from billing.payments.models.interest import InterestRate, ReturnedInterest

__all__ = ["InterestRate", "ReturnedInterest"]
