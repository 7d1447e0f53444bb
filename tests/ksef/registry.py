"""The stand-in's inside: it decrypts what it is given, judges each invoice and keeps it once."""

import base64
import io
import itertools
import zipfile
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import padding
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from django.utils import timezone
from lxml import etree
from lxml.builder import ElementMaker

from billing.ksef import schema
from tests.ksef import keys
from tests.ksef.documents import Parsed

MOST_INVOICES = 10_000
OAEP = padding.OAEP(padding.MGF1(hashes.SHA256()), hashes.SHA256(), None)
FA3 = {"systemCode": "FA (3)", "schemaVersion": "1-0E", "value": "FA"}
UPO = "http://upo.schematy.mf.gov.pl/KSeF/v4-3"
_serial = itertools.count(1)


def reference(kind):
    return f"20260507-{kind}-{next(_serial):010X}-ABCDEF0123-7C"


def unseal(text):
    return keys.pair("rsa")[0].decrypt(base64.b64decode(text), OAEP)


def ksef_number(nip):
    body, crc = f"{nip}-{timezone.localdate():%Y%m%d}-{next(_serial):012X}", 0
    for byte in body.encode():
        crc ^= byte
        for _bit in range(8):
            crc = (crc << 1 ^ (7 if crc & 0x80 else 0)) & 0xFF
    return f"{body}-{crc:02X}"


@dataclass
class Session:
    reference: str
    nip: str
    terms: dict
    code: int = 100
    parts: dict = field(default_factory=dict)
    results: list = field(default_factory=list)

    def decrypt(self, data):
        sealed = self.terms["encryption"]
        key = algorithms.AES256(unseal(sealed["encryptedSymmetricKey"]))
        mode = modes.CBC(base64.b64decode(sealed["initializationVector"]))
        padded = Cipher(key, mode).decryptor().update(data)
        return padded[: -padded[-1]]


@dataclass
class Kept:
    number: str
    xml: bytes
    session: str
    declared_offline: bool
    replaces: str | None
    taken: datetime = field(default_factory=timezone.now)

    def metadata(self):
        fa, taken = Parsed(self.xml), self.taken.isoformat()
        nip = fa["Podmiot2//NIP"]
        buyer = {"type": "Nip", "value": nip} if nip else {"type": "None"}
        return {
            "ksefNumber": self.number,
            "invoiceNumber": fa["P_2"],
            "invoiceHash": keys.sha256(self.xml),
            "issueDate": fa["P_1"],
            **dict.fromkeys(("invoicingDate", "acquisitionDate", "permanentStorageDate"), taken),
            "seller": {"nip": fa["Podmiot1//NIP"]},
            "buyer": {"identifier": buyer, "name": fa["Podmiot2//Nazwa"]},
            "netAmount": float(fa["P_13_2"] or 0),
            "vatAmount": float(fa["P_14_2"] or 0),
            "grossAmount": float(fa["P_15"]),
            "currency": "PLN",
            "invoicingMode": "Offline" if self.declared_offline else "Online",
            "invoiceType": fa["RodzajFaktury"].capitalize(),
            "formCode": FA3,
            "isSelfInvoicing": False,
            "hasAttachment": False,
        }


class Registry:
    def __init__(self):
        self.sessions = {}
        # By invoice number, of which KSeF takes each once.
        self.kept = {}
        # The number of every invoice that was read, duplicates and rejections too.
        self.read = []
        # Statuses to give, by invoice number.
        self.verdicts = {}
        # The session that a duplicate's status names: at times its own, or another invoice's.
        self.names_session = lambda original, duplicate: original
        # Only production checks an internal identifier.
        self.production = False
        # A status with which every batch fails as a whole.
        self.fails_with = None

    def open(self, kind, nip, terms):
        assert terms["formCode"] == FA3
        session = Session(reference(kind), nip, terms)
        self.sessions[session.reference] = session
        return session

    def sales(self):
        """The gross of everything that KSeF holds, corrections included."""
        return sum(Decimal(Parsed(kept.xml)["P_15"]) for kept in self.kept.values())

    def process(self, session):
        declared = session.terms["batchFile"]
        archive = b""
        for part in declared["fileParts"]:
            data = session.parts[part["ordinalNumber"]]
            assert (len(data), keys.sha256(data)) == (part["fileSize"], part["fileHash"])
            archive += session.decrypt(data)
        assert (len(archive), keys.sha256(archive)) == (declared["fileSize"], declared["fileHash"])
        files = zipfile.ZipFile(io.BytesIO(archive))
        if self.fails_with or len(files.namelist()) > MOST_INVOICES:
            session.code = self.fails_with or 420
            return
        for name in files.namelist():
            self.take(session, files.read(name), bool(session.terms.get("offlineMode")))
        self.finish(session)

    def finish(self, session):
        accepted = any("ksefNumber" in result for result in session.results)
        session.code = 200 if accepted else 445 if session.results else 440

    def take(self, session, xml, offline, replaces=None):
        fa, now = Parsed(xml), timezone.now().isoformat()
        self.read.append(fa["P_2"])
        result = {
            "ordinalNumber": len(session.results) + 1,
            "referenceNumber": reference("EE"),
            "invoiceNumber": fa["P_2"],
            "invoiceHash": keys.sha256(xml),
            "invoicingDate": now,
            "status": self._objection(session, xml, fa) or {"code": 200, "description": "Sukces"},
        }
        if result["status"]["code"] == 200:
            kept = Kept(ksef_number(session.nip), xml, session.reference, offline, replaces)
            self.kept[fa["P_2"]] = kept
            result |= {"ksefNumber": kept.number, "acquisitionDate": now}
        session.results.append(result)
        return result

    def _objection(self, session, xml, fa):
        def status(code, description, *details):
            return {"code": code, "description": description, "details": list(details)}

        semantics = "Błąd weryfikacji semantyki dokumentu faktury"
        if verdict := self.verdicts.get(fa["P_2"]):
            return status(*verdict)
        if (fault := schema.first_fault(xml)) or xml.startswith(b"\xef\xbb\xbf"):
            return status(430, "Błąd weryfikacji pliku faktury", fault)
        if fa["Podmiot1//NIP"] != session.nip:
            return status(410, "Nieprawidłowy zakres uprawnień")
        if fa["P_1"] > str(timezone.localdate()):
            return status(450, semantics, "Data wystawienia z przyszłości")
        if self.production and (unit := fa["IDWew"]):
            *digits, last = map(int, unit.replace("-", ""))
            if (sum(digits[::2]) + 3 * sum(digits[1::2])) % 10 != last:
                return status(450, semantics, f"Identyfikator '{unit}' jest nieprawidłowy.")
        original = self.kept.get(fa["NrFaKorygowanej"])
        if fa["NrKSeFFaKorygowanej"] != (original.number if original else None):
            return status(450, semantics, "Błędny numer KSeF faktury korygowanej")
        if first := self.kept.get(fa["P_2"]):
            where = {
                "originalKsefNumber": first.number,
                "originalSessionReferenceNumber": self.names_session(
                    first.session, session.reference
                ),
            }
            return status(440, "Duplikat faktury") | {"extensions": where}
        return None

    def receipt(self, session, only=None):
        upo, now = ElementMaker(namespace=UPO, nsmap={None: UPO}), timezone.now().isoformat()
        documents = [
            upo.Dokument(
                upo.NipSprzedawcy(session.nip),
                upo.NumerKSeFDokumentu(kept.number),
                upo.NumerFaktury(number),
                upo.DataWystawieniaFaktury(Parsed(kept.xml)["P_1"]),
                upo.DataPrzeslaniaDokumentu(now),
                upo.DataNadaniaNumeruKSeF(now),
                upo.SkrotDokumentu(keys.sha256(kept.xml)),
                upo.TrybWysylki("Offline" if kept.declared_offline else "Online"),
            )
            for number, kept in self.kept.items()
            if kept.session == session.reference and only in (None, kept.number)
        ]
        return etree.tostring(
            upo.Potwierdzenie(
                upo.NazwaPodmiotuPrzyjmujacego("Ministerstwo Finansów"),
                upo.NumerReferencyjnySesji(session.reference),
                upo.Uwierzytelnienie(
                    upo.IdKontekstu(upo.Nip(session.nip)),
                    upo.NumerReferencyjnyTokenaKSeF(reference("EC")),
                ),
                upo.NazwaStrukturyLogicznej("Schemat_FA(3)_v1-0E.xsd"),
                upo.KodFormularza("FA (3)"),
                *documents,
            )
        )
