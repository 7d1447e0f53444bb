"""The utility's two certificates: one to log in with, one to sign offline QR codes."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import pkcs12
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from billing.common import formats, secrets
from billing.common.refusal import Refusal
from billing.ksef import config

LOGIN = "KSEF_CERTIFICATE"
OFFLINE = "KSEF_OFFLINE_CERTIFICATE"
# The field of `Connection` that is used where the variable is not set.
FIELDS = {LOGIN: "login_certificate", OFFLINE: "offline_certificate"}
PEM = b"-----BEGIN"
# The extension that marks a qualified certificate (RFC 3739).
QC_STATEMENTS = x509.ObjectIdentifier("1.3.6.1.5.5.7.1.3")
UNREADABLE = (ValueError, TypeError, UnsupportedAlgorithm)


@dataclass(frozen=True)
class Signer:
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False)
    key_pem: str = field(repr=False)

    @property
    def serial(self) -> str:
        return f"{self.certificate.serial_number:016X}"

    @property
    def holder(self) -> str:
        subject = self.certificate.subject
        names = subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
        return str(names[0].value) if names else subject.rfc4514_string()

    @property
    def expires(self) -> datetime:
        return self.certificate.not_valid_after_utc

    @property
    def pem(self) -> bytes:
        """The certificate and its unencrypted key."""
        return self.certificate.public_bytes(serialization.Encoding.PEM) + self.key_pem.encode()


def name_of(setting: str) -> str:
    """What staff call a certificate, with its variable if that is where it comes from."""
    name = _("Authentication certificate") if setting == LOGIN else _("Offline certificate")
    return f"{name} ({setting})" if getattr(settings, setting) else name


@sensitive_variables()
def load(setting: str, now: datetime) -> Signer | None:
    """The certificate that a setting names, or else the stored one. Refuses an unusable one."""
    try:
        signer = _from_variables(setting) if getattr(settings, setting) else _stored(setting)
        if signer:
            check(signer, setting, now)
    except Refusal as refusal:
        raise Refusal(f"{name_of(setting)}: {refusal}") from None
    return signer


@sensitive_variables()
def _from_variables(setting: str) -> Signer:
    path, key_path = getattr(settings, setting), getattr(settings, f"{setting}_KEY")
    try:
        certificate = Path(path).read_bytes()
        key = Path(key_path).read_bytes() if key_path else b""
    except OSError as error:
        # Without the file's name, in case the key itself was put in its place.
        raise Refusal(
            _("The file in %(setting)s or %(setting)s_KEY can't be read: %(cause)s.")
            % {"setting": setting, "cause": error.strerror}
        ) from None
    try:
        return read(certificate, key, getattr(settings, f"{setting}_PASSWORD"))
    except Refusal as refusal:
        advice = _("Check %(setting)s_KEY and %(setting)s_PASSWORD.") % {"setting": setting}
        raise Refusal(f"{refusal} {advice}") from None


@sensitive_variables()
def _stored(setting: str) -> Signer | None:
    if not (stored := getattr(config.stored_connection(), FIELDS[setting])):
        return None
    if not (pem := secrets.decrypt(stored)):
        raise Refusal(_("It was encrypted with another SECRET_KEY. Upload it again."))
    return read(pem, b"", "")


@sensitive_variables()
def read(certificate: bytes, key: bytes, password: str) -> Signer:
    """Open a certificate and its key, each PEM or DER, or one PEM or PKCS#12 file with both."""
    secret = password.encode() or None
    if key or PEM in certificate:
        public, private = _certificate(certificate), _key(key or certificate, secret)
    else:
        public, private = _pkcs12(certificate, secret)
    usable = isinstance(private, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey)
    if not usable or private.public_key() != public.public_key():
        raise Refusal(_("The key is not the RSA or EC key of this certificate."), "key")
    pem = private.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return Signer(public, private, pem.decode())


def _certificate(data: bytes) -> x509.Certificate:
    parse = x509.load_pem_x509_certificate if PEM in data else x509.load_der_x509_certificate
    try:
        return parse(data)
    except (ValueError, x509.InvalidVersion):
        raise Refusal(_("This file is not a certificate."), "certificate") from None


@sensitive_variables()
def _key(data: bytes, password: bytes | None) -> Any:
    if PEM in data and b"PRIVATE KEY" not in data:
        raise Refusal(_("The private key is missing. Add its .key file."), "key")
    parse = (
        serialization.load_pem_private_key if PEM in data else serialization.load_der_private_key
    )
    # A password given for a key that has none does no harm.
    for tried in (password, None):
        try:
            return parse(data, tried)
        except UNREADABLE:
            continue
    raise Refusal(_("The password is wrong, or the key's file is not a private key."), "password")


@sensitive_variables()
def _pkcs12(data: bytes, password: bytes | None) -> tuple[x509.Certificate, Any]:
    try:
        key, certificate, _chain = pkcs12.load_key_and_certificates(data, password)
    except UNREADABLE:
        key = certificate = None
    if key is None or certificate is None:
        raise Refusal(
            _("The password is wrong, or this is no .p12 file and needs its key's file too."),
            "password",
        )
    return certificate, key


def check(signer: Signer, setting: str, now: datetime) -> None:
    """Refuse a certificate that is out of date, or of the other type."""
    certificate = signer.certificate
    first, last = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not first <= now <= last:
        days = formats.days(timezone.localdate(first), timezone.localdate(last))
        raise Refusal(_("The certificate is valid only for %s.") % days, "certificate")
    extensions = {one.oid: one.value for one in certificate.extensions}
    usage = extensions.get(x509.KeyUsage.oid)
    # KSeF's Offline type has the key usage "non-repudiation", and its other type "digital
    # signature". A qualified seal has the former too, yet logs in and signs no QR code.
    offline = bool(usage and usage.content_commitment and QC_STATEMENTS not in extensions)
    if setting == OFFLINE and not offline:
        raise Refusal(
            _(
                "Only a KSeF certificate of type Offline, whose key usage is non-repudiation, "
                "may sign QR codes. This one is of another type."
            ),
            "certificate",
        )
    if setting == LOGIN and offline and usage and not usage.digital_signature:
        raise Refusal(
            _("This certificate is of type Offline and can't log in. Use one for authentication."),
            "certificate",
        )
