"""The operator's two certificates: one to log in with, one to sign offline QR codes."""

from dataclasses import dataclass, field
from datetime import datetime

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.debug import sensitive_variables

from billing.common import formats
from billing.common.refusal import Refusal

LOGIN = "KSEF_CERTIFICATE"
OFFLINE = "KSEF_OFFLINE_CERTIFICATE"


@dataclass(frozen=True)
class Signer:
    certificate: x509.Certificate
    key: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey = field(repr=False)
    key_pem: str = field(repr=False)

    @property
    def serial(self) -> str:
        return f"{self.certificate.serial_number:016X}"

    @property
    def expires(self) -> datetime:
        return self.certificate.not_valid_after_utc


@sensitive_variables()
def load(setting: str, now: datetime) -> Signer | None:
    """The certificate and key that a setting names, or None if unset. Refuses an unusable one."""
    path, key_path = getattr(settings, setting), getattr(settings, f"{setting}_KEY")
    password = getattr(settings, f"{setting}_PASSWORD") or None
    if not path:
        return None
    # The library takes half a second to import, which most processes can do without.
    from ksef_client.services.xades import XadesKeyPair

    try:
        if key_path:
            pair = XadesKeyPair.from_pem_files(
                certificate_path=path, private_key_path=key_path, private_key_password=password
            )
        else:
            pair = XadesKeyPair.from_pkcs12_file(pkcs12_path=path, pkcs12_password=password)
        certificate = x509.load_pem_x509_certificate(pair.certificate_pem.encode())
        key = load_pem_private_key(pair.private_key_pem.encode(), None)
    except OSError as error:
        # Without the file's name, in case the key itself was put in its place.
        raise Refusal(
            _("The file in %(setting)s or %(setting)s_KEY can't be read: %(cause)s.")
            % {"setting": setting, "cause": error.strerror}
        ) from None
    except ValueError:
        raise Refusal(
            _("%(setting)s can't be opened. Check %(setting)s_KEY and %(setting)s_PASSWORD.")
            % {"setting": setting}
        ) from None
    usable = isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey)
    if not usable or key.public_key() != certificate.public_key():
        raise Refusal(_("The key of %s is not the RSA or EC key of that certificate.") % setting)
    _check_dates(setting, certificate, now)
    return Signer(certificate, key, pair.private_key_pem)  # type: ignore[arg-type]


def _check_dates(setting: str, certificate: x509.Certificate, now: datetime) -> None:
    first, last = certificate.not_valid_before_utc, certificate.not_valid_after_utc
    if not first <= now <= last:
        days = formats.days(timezone.localdate(first), timezone.localdate(last))
        raise Refusal(
            _("The certificate in %(setting)s is valid only for %(days)s.")
            % {"setting": setting, "days": days}
        )
