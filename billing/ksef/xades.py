"""The enveloped XAdES-BES signature of a login request.

ksef-client signs only with xmlsec, a native library that has to match lxml's build.
"""

import base64
import hashlib
from datetime import UTC, datetime

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding, rsa
from cryptography.hazmat.primitives.serialization import Encoding
from ksef_client.services.crypto import sign_path_ecdsa
from lxml import etree
from lxml.builder import ElementMaker

from billing.ksef.certificates import Signer
from billing.ksef.elements import Element

SIGNATURE = "http://www.w3.org/2000/09/xmldsig#"
XADES = "http://uri.etsi.org/01903/v1.3.2#"
EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
SHA256 = "http://www.w3.org/2001/04/xmlenc#sha256"
METHODS = "http://www.w3.org/2001/04/xmldsig-more#"

ds = ElementMaker(namespace=SIGNATURE, nsmap={"ds": SIGNATURE})
xades = ElementMaker(namespace=XADES, nsmap={"xades": XADES, "ds": SIGNATURE})


def sign(request: str, signer: Signer, now: datetime) -> str:
    document = etree.fromstring(request.encode())
    certificate = signer.certificate.public_bytes(Encoding.DER)
    properties = xades.SignedProperties(
        xades.SignedSignatureProperties(
            xades.SigningTime(f"{now.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"),
            xades.SigningCertificate(
                xades.Cert(
                    xades.CertDigest(*_digest(certificate)),
                    xades.IssuerSerial(
                        ds.X509IssuerName(signer.certificate.issuer.rfc4514_string()),
                        ds.X509SerialNumber(str(signer.certificate.serial_number)),
                    ),
                )
            ),
        ),
        Id="SignedProperties",
    )
    algorithm = "rsa-sha256" if isinstance(signer.key, rsa.RSAPrivateKey) else "ecdsa-sha256"
    signed = ds.SignedInfo(
        ds.CanonicalizationMethod(Algorithm=EXCLUSIVE),
        ds.SignatureMethod(Algorithm=METHODS + algorithm),
        _reference(document, f"{SIGNATURE}enveloped-signature", EXCLUSIVE, URI=""),
        _reference(
            properties,
            EXCLUSIVE,
            URI="#SignedProperties",
            Type="http://uri.etsi.org/01903#SignedProperties",
        ),
    )
    document.append(
        ds.Signature(
            signed,
            ds.SignatureValue(_base64(_signature(_canonical(signed), signer))),
            ds.KeyInfo(ds.X509Data(ds.X509Certificate(_base64(certificate)))),
            ds.Object(xades.QualifyingProperties(properties, Target="#Signature")),
            Id="Signature",
        )
    )
    return etree.tostring(document, encoding="utf-8", xml_declaration=True).decode()


def _signature(data: bytes, signer: Signer) -> bytes:
    if isinstance(signer.key, rsa.RSAPrivateKey):
        return signer.key.sign(data, padding.PKCS1v15(), hashes.SHA256())
    return sign_path_ecdsa(signer.key, data, format="p1363")


def _reference(target: Element, *transforms: str, **attributes: str) -> Element:
    steps = ds.Transforms(*(ds.Transform(Algorithm=name) for name in transforms))
    return ds.Reference(steps, *_digest(_canonical(target)), **attributes)


def _digest(data: bytes) -> tuple[Element, Element]:
    return ds.DigestMethod(Algorithm=SHA256), ds.DigestValue(_base64(hashlib.sha256(data).digest()))


def _canonical(element: Element) -> bytes:
    return etree.tostring(element, method="c14n", exclusive=True)


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()
