"""Throwaway keys and certificates, and checks of what was signed with them."""

import base64
import hashlib
from datetime import UTC, datetime
from functools import cache

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa, utils
from lxml import etree

DS = "{http://www.w3.org/2000/09/xmldsig#}"
QC_STATEMENTS = x509.ObjectIdentifier("1.3.6.1.5.5.7.1.3")
INCLUSIVE = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
PASSWORD = "$haslo-do-klucza"


@cache
def _key(kind):
    if kind == "rsa":
        return rsa.generate_private_key(65537, 2048)
    return ec.generate_private_key(ec.SECP256R1())


@cache
def pair(kind, purpose="login"):
    """`purpose` is "login" or "offline", KSeF's two types, or else "seal", a qualified one."""
    key = _key(kind)
    name = x509.Name.from_rfc4514_string("CN=Wodociągi Przykładowe,C=PL")
    certificate = x509.CertificateBuilder(
        name,
        name,
        key.public_key(),
        0x01F20A5D352AE590,
        datetime(2025, 1, 1, tzinfo=UTC),
        datetime(2027, 1, 1, tzinfo=UTC),
    )
    usage = x509.KeyUsage(purpose == "login", purpose != "login", *[False] * 7)
    certificate = certificate.add_extension(usage, critical=True)
    if purpose == "seal":
        qualified = x509.UnrecognizedExtension(QC_STATEMENTS, b"\x30\x00")
        certificate = certificate.add_extension(qualified, critical=False)
    return key, certificate.sign(key, hashes.SHA256())


def files(purpose, kind="ec"):
    """A certificate and its encrypted key, as the Ministry's application gives them."""
    key, certificate = pair(kind, purpose)
    pem, lock = serialization.Encoding.PEM, serialization.BestAvailableEncryption(PASSWORD.encode())
    return certificate.public_bytes(pem), key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, lock
    )


def install(settings, folder, setting, kind="ec", purpose=None):
    """Write a certificate and its encrypted key, and point the settings at them."""
    purpose = purpose or ("offline" if "OFFLINE" in setting else "login")
    for name, content in zip((setting, f"{setting}_KEY"), files(purpose, kind), strict=True):
        (folder / name).write_bytes(content)
        setattr(settings, name, str(folder / name))
    setattr(settings, f"{setting}_PASSWORD", PASSWORD)


def sha256(data):
    return base64.b64encode(hashlib.sha256(data).digest()).decode()


def verify(public_key, signature, data, rsa_padding):
    if isinstance(public_key, rsa.RSAPublicKey):
        public_key.verify(signature, data, rsa_padding, hashes.SHA256())
    else:
        r, s = (int.from_bytes(half, "big") for half in (signature[:32], signature[32:]))
        public_key.verify(utils.encode_dss_signature(r, s), data, ec.ECDSA(hashes.SHA256()))


def verify_xades(xml):
    """Check an enveloped signature as its receiver would. Returns the certificate and request."""

    def canonical(element):
        # Inclusive canonical XML, which XMLDSig assumes where a reference names no transform.
        return etree.tostring(etree.fromstring(etree.tostring(element)), method="c14n")

    request = etree.fromstring(xml)
    signature = request.find(f"{DS}Signature")
    der = base64.b64decode(signature.findtext(f".//{DS}X509Certificate"))
    certificate = x509.load_der_x509_certificate(der)
    value = base64.b64decode(signature.findtext(f"{DS}SignatureValue"))
    signed = signature.find(f"{DS}SignedInfo")
    assert signed.find(f"{DS}CanonicalizationMethod").get("Algorithm") == INCLUSIVE
    verify(certificate.public_key(), value, canonical(signed), padding.PKCS1v15())
    digests = {one.get("URI"): one.findtext(f"{DS}DigestValue") for one in signed[2:]}
    properties = signature.find(".//{*}SignedProperties")
    assert properties.findtext(f".//{DS}DigestValue") == sha256(der)
    assert digests[f"#{properties.get('Id')}"] == sha256(canonical(properties))
    request.remove(signature)
    assert digests[""] == sha256(canonical(request))
    return certificate, request
