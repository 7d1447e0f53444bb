"""The elements of FA(3), in the schema's order. An invoice is Polish, and so is the text here."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime, time
from decimal import Decimal
from itertools import chain
from zoneinfo import ZoneInfo

from lxml import etree

from billing.common import formats
from billing.invoicing import wording
from billing.invoicing.models import Invoice, Side
from billing.invoicing.snapshots import Address, Buyer, Seller
from billing.invoicing.totals import Totals
from billing.ksef.elements import Element, add, add_all, amount, figure, one_line
from billing.ksef.models import Recipient
from billing.ksef.schema import NAMESPACE
from billing.rating.inputs import FaultKind
from billing.rating.results import Dial, MeterUse

YES, NO = 1, 2
BY_TRANSFER = 6
MUNICIPAL_RECIPIENT = 8
# Ties the buyer's wrong details to the right ones, within one correction.
BUYER_KEY = "1"
FIRST_MOMENT = datetime(2025, 9, 1, tzinfo=UTC)

# A rate's name on a row, and the fields of its net and VAT totals.
RATES: dict[Decimal, tuple[str, str, str | None]] = {
    Decimal(23): ("23", "P_13_1", "P_14_1"),
    Decimal(22): ("22", "P_13_1", "P_14_1"),
    Decimal(8): ("8", "P_13_2", "P_14_2"),
    Decimal(7): ("7", "P_13_2", "P_14_2"),
    Decimal(5): ("5", "P_13_3", "P_14_3"),
    Decimal(0): ("0 KR", "P_13_6_1", None),
}
METERS = {
    "main": "Wodomierz główny",
    "flat": "Wodomierz lokalowy",
    "garden": "Wodomierz ogrodowy",
    "own_source": "Wodomierz ujęcia własnego",
    "sewage": "Urządzenie pomiarowe ścieków",
}


def write(invoice: Invoice, original_number: str) -> bytes:
    """An invoice's XML. `original_number` is the corrected invoice's KSeF number, if any."""
    root = etree.Element(f"{{{NAMESPACE}}}Faktura", nsmap={None: NAMESPACE})  # type: ignore[dict-item]
    _header(add(root, "Naglowek"), invoice)
    _seller(add(root, "Podmiot1"), invoice.seller)
    recipient = getattr(invoice, "ksef_recipient", None)
    _buyer(add(root, "Podmiot2"), invoice, recipient)
    if recipient:
        _recipient(add(root, "Podmiot3"), recipient)
    body = add(root, "Fa")
    _totals(body, invoice)
    _annotations(add(body, "Adnotacje"))
    add(body, "RodzajFaktury", "KOR" if invoice.corrects else "VAT")
    if invoice.corrects:
        _corrected(body, invoice.reason, invoice.corrects, original_number)
    if wrong := invoice.buyer_before:
        # A correction of the buyer's details has no rows, and nothing to settle.
        _buyer_before(add(body, "Podmiot2K"), wrong)
        _describe(body, _references(invoice))
    else:
        _describe(body, chain(_references(invoice), _workings(invoice)))
        _rows(body, invoice)
        _settlement(body, invoice)
    if one_line(invoice.reason) != one_line(invoice.reason, 3500):
        whole = one_line(f"Przyczyna korekty: {invoice.reason}", 3500)
        add(add(add(root, "Stopka"), "Informacje"), "StopkaFaktury", whole)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + etree.tostring(
        root, encoding="UTF-8", xml_declaration=False, pretty_print=True
    )


def _header(header: Element, invoice: Invoice) -> None:
    form = add(header, "KodFormularza", "FA")
    form.set("kodSystemowy", "FA (3)")
    form.set("wersjaSchemy", "1-0E")
    # Not the clock, or the file's hash would change each time that it is written.
    start_of_day = datetime.combine(invoice.issued, time(), ZoneInfo("Europe/Warsaw"))
    made = max(start_of_day.astimezone(UTC), FIRST_MOMENT)
    add_all(
        header,
        WariantFormularza=3,
        DataWytworzeniaFa=f"{made:%Y-%m-%dT%H:%M:%SZ}",
        SystemInfo="Struga",
    )


def _address(parent: Element, name: str, address: Address) -> None:
    *place, town = address.local_lines
    add_all(
        add(parent, name),
        KodKraju=address.country,
        AdresL1=one_line(", ".join(place), 512),
        AdresL2=one_line(town, 512),
    )


def _seller(party: Element, seller: Seller) -> None:
    add_all(add(party, "DaneIdentyfikacyjne"), NIP=seller.nip, Nazwa=one_line(seller.name, 512))
    _address(party, "Adres", seller.address)
    contact = {"Email": one_line(seller.email, 255)} if seller.email else {}
    # Part of a telephone number is worse than none.
    if seller.phone and len(one_line(seller.phone)) <= 16:
        contact["Telefon"] = one_line(seller.phone)
    if contact:
        add_all(add(party, "DaneKontaktowe"), **contact)


def _name_and_address(party: Element, buyer: Buyer) -> None:
    identity = {"NIP": buyer.nip} if buyer.nip else {"BrakID": "1"}
    add_all(add(party, "DaneIdentyfikacyjne"), **identity, Nazwa=one_line(buyer.name, 512))
    _address(party, "Adres", buyer.address)


def _buyer(party: Element, invoice: Invoice, recipient: Recipient | None) -> None:
    buyer = invoice.buyer
    _name_and_address(party, buyer)
    if buyer.mailing != buyer.address:
        _address(party, "AdresKoresp", buyer.mailing)
    add(party, "NrKlienta", one_line(buyer.number))
    if invoice.buyer_before:
        add(party, "IDNabywcy", BUYER_KEY)
    add_all(party, JST=YES if recipient else NO, GV=NO)


def _buyer_before(party: Element, buyer: Buyer) -> None:
    _name_and_address(party, buyer)
    add(party, "IDNabywcy", BUYER_KEY)


def _recipient(party: Element, recipient: Recipient) -> None:
    identity = {"IDWew" if recipient.is_internal else "NIP": recipient.identifier}
    add_all(add(party, "DaneIdentyfikacyjne"), **identity, Nazwa=one_line(recipient.name, 512))
    add(party, "Rola", MUNICIPAL_RECIPIENT)


def _totals(body: Element, invoice: Invoice) -> None:
    add_all(
        body,
        KodWaluty="PLN",
        P_1=invoice.issued,
        P_1M=one_line(invoice.seller.address.city),
        P_2=invoice.number,
    )
    add_all(add(body, "OkresFa"), P_6_Od=invoice.first_day, P_6_Do=invoice.last_day)
    # An old rate shares its fields with the one that took its place, as 7% does with 8%.
    sums: dict[str, Decimal] = {}
    for totals in [] if invoice.buyer_before else Totals.by_rate(invoice):
        _name, net_field, vat_field = RATES[totals.percent]
        for field, value in ((net_field, totals.net), (vat_field, totals.vat)):
            if field:
                sums[field] = sums.get(field, Decimal(0)) + value
    add_all(body, **{field: amount(value) for field, value in sums.items()})
    add(body, "P_15", amount(invoice.gross))


def _annotations(notes: Element) -> None:
    """No cash accounting, self-billing, reverse charge, split payment, exemption or margin."""
    add_all(notes, P_16=NO, P_17=NO, P_18=NO, P_18A=NO)
    add(add(notes, "Zwolnienie"), "P_19N", YES)
    add(add(notes, "NoweSrodkiTransportu"), "P_22N", YES)
    add(notes, "P_23", NO)
    add(add(notes, "PMarzy"), "P_PMarzyN", YES)


def _corrected(body: Element, reason: str, original: Invoice, ksef_number: str) -> None:
    if reason:
        add(body, "PrzyczynaKorekty", one_line(reason))
    named = add(body, "DaneFaKorygowanej")
    add_all(named, DataWystFaKorygowanej=original.issued, NrFaKorygowanej=original.number)
    if ksef_number:
        add_all(named, NrKSeF=YES, NrKSeFFaKorygowanej=ksef_number)
    else:
        add(named, "NrKSeFN", YES)


def _describe(body: Element, descriptions: Iterable[tuple[str, str]]) -> None:
    for key, value in descriptions:
        add_all(add(body, "DodatkowyOpis"), Klucz=one_line(key), Wartosc=one_line(value))


def _references(invoice: Invoice) -> Iterator[tuple[str, str]]:
    yield "Rodzaj dokumentu", invoice.get_kind_display()
    if invoice.previous_id != invoice.corrects_id:
        yield "Poprzednia korekta", str(invoice.previous)
    if invoice.previous and invoice.previous.days != invoice.days:
        yield "Okres przed korektą", formats.days(*invoice.previous.days)
    yield "Umowa", invoice.buyer.contract
    if invoice.buyer.supply.street:
        yield "Punkt poboru", str(invoice.buyer.supply)


def _workings(invoice: Invoice) -> Iterator[tuple[str, str]]:
    """Keep the words for what is already stored: a lost file must be rebuilt byte for byte."""
    # Where documents were set off against each other, the balance between them means nothing.
    if invoice.balance_before > 0 and not hasattr(invoice, "ksef_asked"):
        yield "Wcześniejsze należności, płatne osobno", formats.money(invoice.balance_before)
    for meter in invoice.working.meters:
        yield f"{METERS[meter.role]} {meter.number}", _readings(meter)
        for fault in meter.faults:
            yield f"Niesprawny wodomierz {meter.number}", wording.fault_reason(fault)
            if fault.kind == FaultKind.STOPPED:
                yield f"Zatrzymany wodomierz {meter.number}", wording.fault_effect(fault)
    if shortfall := wording.shortfall_reason(invoice.working):
        yield "Odliczenie z wcześniejszego okresu", shortfall


def _readings(meter: MeterUse) -> str:
    def dial(reading: Dial) -> str:
        return f"{formats.number(reading.value, 0, 3)} ({formats.day(reading.day)})"

    text = (
        f"odczyt poprzedni {dial(meter.opening)}, odczyt bieżący {dial(meter.closing)}, "
        f"zużycie {formats.volume(meter.volume)}"
    )
    return f"{text}, odliczone jako zużycie lokalu {meter.flat}" if meter.flat else text


def _rows(body: Element, invoice: Invoice) -> None:
    for stored in invoice.lines.all():
        line = stored.as_line()
        group = f"grupa {line.group}" if line.group else ""
        name = ", ".join(filter(None, (wording.line_name(line), group, formats.days(*line.days))))
        row = add(body, "FaWiersz")
        add_all(
            row,
            NrWierszaFa=stored.position,
            P_7=one_line(name, 512),
            P_8A=one_line(wording.line_unit(line)),
            P_8B=figure(line.quantity),
            P_9A=figure(line.price),
            P_11=amount(line.net),
            P_12=RATES[stored.rate][0],
        )
        if stored.side == Side.BEFORE:
            add(row, "StanPrzed", YES)


def _settlement(body: Element, invoice: Invoice) -> None:
    """Add the amount due, less credit. Arrears are left out, or the buyer would pay them twice."""
    settlement, credit = add(body, "Rozliczenie"), max(-invoice.balance_before, Decimal(0))
    reason, asked = "Nadpłata na koncie", getattr(invoice, "ksef_asked", None)
    if asked:
        reason, credit = (
            "Rozliczone z innymi dokumentami lub nadpłatą",
            invoice.gross - asked.amount,
        )
    if credit:
        add_all(add(settlement, "Odliczenia"), Kwota=amount(credit), Powod=reason)
        add(settlement, "SumaOdliczen", amount(credit))
    left = invoice.gross - credit
    add(settlement, "DoRozliczenia" if left < 0 else "DoZaplaty", amount(abs(left)))
    if left > 0:
        _payment(add(body, "Platnosc"), invoice)


def _payment(payment: Element, invoice: Invoice) -> None:
    add(add(payment, "TerminPlatnosci"), "Termin", invoice.due)
    add(payment, "FormaPlatnosci", BY_TRANSFER)
    if invoice.buyer.account:
        add(add(payment, "RachunekBankowy"), "NrRB", invoice.buyer.account)
