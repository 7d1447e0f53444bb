"""Taking, confirming, rejecting and reopening an application. None of it changes a contract.

Taking one never looks at contracts, meters or customers, so its answer can't tell who lives where.
"""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.contrib.auth.models import User
from django.core import signing
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from billing.common import formats
from billing.common.links import Page, link_to
from billing.common.refusal import Refusal, refusals_for
from billing.common.uploads import check_upload
from billing.common.validation import check_fields
from billing.contracts.addresses import Address, street_line
from billing.contracts.countries import POLAND
from billing.contracts.parties import clean_address, clean_nip, clean_postcode
from billing.delivery.links import site_url
from billing.errands.models import Application, BuyerInvitation
from billing.errands.move_in import letters, questions

LONGEST_AGO = timedelta(days=3 * 365)
LONGEST_METER_NUMBER = 40
MOST_PERSONS = 999
# With their photos, they can't fill the disk. An invited buyer is never turned away.
MOST_WAITING = 500
MOST_MAILS_A_DAY = 5
CONFIRM_WITHIN = timedelta(days=14)
_SALT = "moving-in"
_TEXTS = ("name", "nip", "email", "phone", "street", "postcode", "city")
_ALIKE = (*_TEXTS, "home_street", "day", "readings", "persons", "consent", "invitation_id")


@transaction.atomic
def apply(
    answers: Mapping[str, Any], today: date, invitation: BuyerInvitation | None = None
) -> Application:
    """Keep an application for a clerk. Sending the very same again returns the first."""
    if invitation and invitation.case.contract:
        answers = questions.as_public(answers, invitation.case.contract, today)
    application = _checked(answers, today)
    application.invitation = invitation
    with refusals_for("photo"):
        photo = check_upload(answers["photo"], allow_pdf=False) if answers.get("photo") else None
    waiting = Application.objects.filter(state=Application.State.NEW)
    if invitation:
        BuyerInvitation.objects.select_for_update().get(pk=invitation.pk)
        if used := Application.objects.filter(invitation=invitation).first():
            return used
        # The link reached them at that address.
        application.email_confirmed = application.email == invitation.email
    elif waiting.count() >= MOST_WAITING:
        raise Refusal(_("We can't take more applications just now. Please call or visit us."))
    for same in waiting.filter(name=application.name, email=application.email):
        if _is_repeated(same, application) and (same.photo or not photo):
            return same
    if photo:
        application.photo = photo.content
    application.save()
    transaction.on_commit(lambda: _ask_to_confirm(application))
    return application


def _is_repeated(one: Application, other: Application) -> bool:
    return all(getattr(one, name) == getattr(other, name) for name in _ALIKE)


def _checked(answers: Mapping[str, Any], today: date) -> Application:
    texts = {name: _one_line(answers.get(name)) for name in _TEXTS}
    one = Application(**texts, day=answers["day"], persons=answers.get("persons"), received=today)
    one.email, one.nip = one.email.lower(), clean_nip(one.nip)
    one.street, one.postcode = street_line(one.street, one.city), clean_postcode(one.postcode)
    _check_day(one.day, today)
    dials = answers["dials"] if "dials" in answers else _typed_dials(answers)
    one.readings = {number: f"{value:f}" for number, value in dials.items() if value is not None}
    if "dials" not in answers and not dials and one.persons is None:
        raise Refusal(
            _("Give the meter's number and reading or, with no meter, the number of persons."),
            "meter",
        )
    if (one.persons or 0) > MOST_PERSONS:
        raise Refusal(_("Check the number of persons."), "persons")
    if not one.email and not one.phone:
        raise Refusal(_("Give an e-mail address or a phone number, so we can reach you."), "email")
    if answers.get("e_invoices"):
        if not one.email:
            raise Refusal(_("E-invoices need an e-mail address."), "email")
        one.consent = questions.consent_text()
    _set_home(one, answers)
    check_fields(one)
    return one


def _one_line(text: str | None) -> str:
    return "".join(filter(str.isprintable, " ".join((text or "").split())))


def _check_day(day: date, today: date) -> None:
    if day > today:
        message = _("%s is in the future. Send this on the day of moving in, or after it.")
        raise Refusal(message % formats.day(day), "day")
    if day < today - LONGEST_AGO:
        raise Refusal(_("Check the year: %s is too long ago.") % day.year, "day")


def _typed_dials(answers: Mapping[str, Any]) -> dict[str, Decimal]:
    dials = {}
    for number_field, value_field in questions.METERS:
        number, value = _one_line(answers.get(number_field)), answers.get(value_field)
        if not number and value is None:
            continue
        if not number or len(number) > LONGEST_METER_NUMBER or number in dials:
            raise Refusal(_("Give the number that is stamped on this meter."), number_field)
        if value is None:
            raise Refusal(_("Give this meter's reading."), value_field)
        dials[number] = value
    return dials


def _set_home(application: Application, answers: Mapping[str, Any]) -> None:
    street, postcode, city = (
        _one_line(answers.get(f"home_{name}")) for name in ("street", "postcode", "city")
    )
    if not (street or postcode or city):
        return
    if not (street and city):
        field = "home_city" if street else "home_street"
        raise Refusal(_("Give your whole address, or leave all of it empty."), field)
    country = answers.get("home_country") or POLAND
    home = clean_address(Address(street, postcode, city, country), "home_")
    application.home_street, application.home_postcode = home.street, home.postcode
    application.home_city, application.home_country = home.city, home.country


def _ask_to_confirm(application: Application) -> None:
    if not application.email or application.email_confirmed:
        return
    lately = timezone.now() - timedelta(days=1)
    to_them = Application.objects.filter(email=application.email, created_at__gte=lately)
    if to_them.count() <= MOST_MAILS_A_DAY:
        token = signing.dumps([application.pk, application.created_at.timestamp()], salt=_SALT)
        url = site_url(link_to(Page.MOVE_IN_CONFIRMATION, token))
        letters.send_secret("confirm", application.email, url=url, days=CONFIRM_WITHIN.days)


def to_confirm(token: str) -> Application | None:
    """The application whose link this is, while the link is valid."""
    try:
        key, created = signing.loads(token, salt=_SALT, max_age=CONFIRM_WITHIN)
    except signing.BadSignature:
        return None
    found = Application.objects.filter(pk=key).first()
    # After a restored backup, the same id can be somebody else's.
    return found if found and found.created_at.timestamp() == created else None


def locked(application: Application) -> Application:
    return Application.objects.select_for_update(no_key=True).get(pk=application.pk)


def lock_open(application: Application) -> Application:
    application = locked(application)
    if not application.is_open:
        raise Refusal(_("This application is already %s.") % application.get_state_display())
    return application


@transaction.atomic
def reject(
    application: Application, reasons: str, by: User, today: date, tell: bool = True
) -> None:
    application = lock_open(application)
    application.reasons = reasons.strip()
    if tell and not application.reasons:
        raise Refusal(_("A rejection needs reasons."), "reasons")
    application.state = Application.State.REJECTED
    application.closed, application.closed_by = today, by
    application.save()
    # The seller can then invite somebody else.
    BuyerInvitation.objects.filter(application=application).update(withdrawn=True)
    if tell:
        letters.reject(application)


@transaction.atomic
def reopen(application: Application) -> None:
    """Take back a rejection, or an acceptance whose contract has been withdrawn."""
    application = locked(application)
    if application.state == Application.State.ACCEPTED and not application.taken_back:
        message = _("First take back the change of owner, or withdraw contract %s.")
        raise Refusal(message % application.contract)
    application.state, application.reasons = Application.State.NEW, ""
    application.closed = application.closed_by = application.contract = None
    if not application.made_customer:
        # The mistake may have been that very customer.
        application.customer = None
    application.save()
