"""Made-up cases for the demo: two complaints ready to be decided, and two questions."""

import io
from datetime import timedelta
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, ImageDraw

from billing.complaints import thread
from billing.complaints.claims import file_case
from billing.complaints.models import Channel, Kind
from billing.complaints.operations import open_case, rearrange


def _sketch_of_a_house() -> SimpleUploadedFile:
    picture, data = Image.new("RGB", (320, 240), "#dceef5"), io.BytesIO()
    pen = ImageDraw.Draw(picture)
    pen.rectangle((0, 200, 320, 240), "#7aa874")
    pen.rectangle((90, 110, 230, 205), "#f4e9d4")
    pen.polygon([(75, 110), (160, 45), (245, 110)], "#a4503c")
    pen.rectangle((145, 150, 175, 205), "#6b4a32")
    picture.save(data, "PNG")
    return SimpleUploadedFile("dom-od-ulicy.png", data.getvalue(), "image/png")


def populate(town: Any) -> None:
    clerk, today = town.users["clerk"], town.today
    contract = town.contracts["misclassified"]
    complaint = file_case(
        contract.customer,
        Kind.GROUP,
        "Rozliczacie mnie jak firmę, a pod tym adresem jest tylko dom, w którym mieszkam z "
        "rodziną. Sklep poprzedniego właściciela zamknięto przed zawarciem mojej umowy. Proszę o "
        "zmianę grupy taryfowej i zwrot nadpłaty.",
        today=today,
        contract=contract,
        fact="kind",
        value="household",
        since=contract.starts,
        files=[_sketch_of_a_house()],
        channel=Channel.LETTER,
        received=today - timedelta(days=26),
        by=clerk,
    )
    rearrange(complaint, clerk, complaint.kind, contract)
    thread.add_note(
        complaint, "Oględziny potwierdziły: dom jednorodzinny, bez działalności.", clerk
    )

    home, resident = town.household, town.users["household"]
    question = open_case(
        home.customer,
        Kind.QUESTION,
        "Czy za wodę do podlewania ogrodu muszę płacić także jak za ścieki?",
        today=today,
        contract=home,
        by=resident,
    )
    thread.answer(
        question,
        "Nie, jeśli mierzy ją osobny wodomierz ogrodowy. Jego wskazania odejmujemy od ilości "
        "ścieków. Po montażu prosimy zgłosić go do zaplombowania.",
        clerk,
        today,
    )
    business = town.contracts["business"]
    open_case(
        business.customer,
        Kind.INVOICE,
        "Pękł nam wąż do podlewania i około 3 m³ wody wsiąkło w trawnik. Prosimy nie liczyć tej "
        "ilości jako ścieków.",
        today=today,
        contract=business,
        invoice=business.invoices.filter(corrects=None).order_by("pk").last(),
    )
    open_case(
        business.customer,
        Kind.QUESTION,
        "Kiedy mija ważność legalizacji naszego wodomierza i kto pokrywa koszt wymiany?",
        today=today,
        contract=business,
        received=today - timedelta(days=2),
    )
