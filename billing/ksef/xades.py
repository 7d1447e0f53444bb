"""The enveloped XAdES signature of a login request.

ksef-client signs only with xmlsec, a native library that has to match lxml's build.
"""

from datetime import UTC, datetime
from typing import Any

from cryptography.hazmat.primitives.asymmetric import rsa
from lxml import etree
from signxml import CanonicalizationMethod, SignatureMethod
from signxml.xades import XAdESSigner

from billing.ksef.certificates import Signer


class _SignerAt(XAdESSigner):
    now: datetime

    def add_signing_time(self, signed_signature_properties: Any, *args: Any, **more: Any) -> None:
        super().add_signing_time(signed_signature_properties, *args, **more)
        signed_signature_properties[-1].text = f"{self.now.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def sign(request: str, signer: Signer, now: datetime) -> str:
    by_rsa = isinstance(signer.key, rsa.RSAPrivateKey)
    xades = _SignerAt(
        signature_algorithm=SignatureMethod.RSA_SHA256 if by_rsa else SignatureMethod.ECDSA_SHA256,
        # signxml names no transform for the signed properties, and a verifier then assumes this.
        c14n_algorithm=CanonicalizationMethod.CANONICAL_XML_1_0,
    )
    xades.now = now
    signed = xades.sign(
        etree.fromstring(request.encode()),
        key=signer.key,
        cert=[signer.certificate],
        always_add_key_value=False,
    )
    return etree.tostring(signed, encoding="utf-8", xml_declaration=True).decode()
