from decimal import Decimal

from django.db import models
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from billing.common.actor import user_field
from billing.complaints.models import Case
from billing.contracts.addresses import Address
from billing.contracts.countries import POLAND
from billing.contracts.models import Contract, Customer


class Errand(models.Model):
    """The answers that came with a case. The case holds its number, state, thread and files."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="errand")
    # The name of an `ErrandKind`.
    kind = models.CharField(max_length=40)
    # As the customer sent them, and as the clerk accepted them.
    answers = models.JSONField(default=dict)
    accepted_answers = models.JSONField(default=dict)
    accepted = models.DateField(null=True, blank=True)
    accepted_by = user_field(editable=False)

    def __str__(self) -> str:
        return str(self.case)


class BuyerInvitation(models.Model):
    """One sending of a seller's link to the form for moving in. Only the link's hash is kept."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="buyer_invitations")
    email = models.EmailField()
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    valid_until = models.DateField()
    # The mail server took it.
    sent = models.BooleanField(default=False)
    withdrawn = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.case}: {self.email}"


class Application(models.Model):
    """Somebody's word that they have moved in. They are no customer yet, so it is no case."""

    class State(models.TextChoices):
        NEW = "new", pgettext_lazy("application", "waiting")
        ACCEPTED = "accepted", pgettext_lazy("application", "accepted")
        REJECTED = "rejected", pgettext_lazy("application", "rejected")

    state = models.CharField(max_length=10, choices=State, default=State.NEW, db_index=True)
    invitation = models.OneToOneField(
        BuyerInvitation, models.SET_NULL, null=True, related_name="application"
    )
    name = models.CharField(_("name or company"), max_length=200)
    nip = models.CharField(_("NIP"), max_length=10, blank=True)
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("phone"), max_length=40, blank=True)
    street = models.CharField(_("street and number"), max_length=200)
    postcode = models.CharField(_("postcode"), max_length=10)
    city = models.CharField(_("town"), max_length=100)
    # Their own address or seat, where that is not the property.
    home_street = models.CharField(_("street and number"), max_length=200, blank=True)
    home_postcode = models.CharField(_("postcode"), max_length=10, blank=True)
    home_city = models.CharField(_("town"), max_length=100, blank=True)
    home_country = models.CharField(_("country"), max_length=2, default=POLAND)
    day = models.DateField()
    # Readings as text, by the meters' numbers as they were typed.
    readings = models.JSONField(default=dict, blank=True)
    photo = models.FileField(upload_to="applications/%Y/", blank=True)
    persons = models.PositiveSmallIntegerField(_("persons"), null=True, blank=True)
    # The words in which they agreed to e-invoices. Empty for paper.
    consent = models.TextField(blank=True)
    email_confirmed = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    received = models.DateField()
    closed = models.DateField(null=True, blank=True)
    closed_by = user_field(on_delete=models.SET_NULL)
    reasons = models.TextField(blank=True)
    customer = models.ForeignKey(Customer, models.PROTECT, null=True, related_name="applications")
    # Accepting made that customer. One who was on record before gains no address by this form.
    made_customer = models.BooleanField(default=False)
    # A contract that is withdrawn may be deleted, and the application must not stand in the way.
    contract = models.ForeignKey(Contract, models.SET_NULL, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.name}, {self.address}"

    @property
    def is_open(self) -> bool:
        return self.state == self.State.NEW

    @property
    def taken_back(self) -> bool:
        """Whether it was accepted, and the contract that it opened has been withdrawn since."""
        return self.state == self.State.ACCEPTED and (not self.contract or self.contract.withdrawn)

    @property
    def address(self) -> Address:
        return Address(self.street, self.postcode, self.city)

    @property
    def home(self) -> Address | None:
        place = (self.home_street, self.home_postcode, self.home_city, self.home_country)
        return Address(*place) if self.home_street else None

    @property
    def dials(self) -> dict[str, Decimal]:
        return {number: Decimal(value) for number, value in self.readings.items()}
