"""Made-up cases for the demo: a complaint ready to be decided, and two questions."""

from datetime import timedelta
from typing import Any

from billing.complaints import thread
from billing.complaints.models import Channel, Kind
from billing.complaints.operations import open_case, rearrange


def populate(town: Any) -> None:
    clerk, today = town.users["clerk"], town.today
    contract = town.contracts["misclassified"]
    complaint = open_case(
        contract.customer,
        Kind.GROUP,
        "Rozliczacie mnie jak firmę, a pod tym adresem jest tylko dom, w którym mieszkam z "
        "rodziną. Sklep poprzedniego właściciela zamknięto przed zawarciem mojej umowy. Proszę o "
        "zmianę grupy taryfowej i zwrot nadpłaty.",
        today=today,
        contract=contract,
        since=contract.starts,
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
        Kind.QUESTION,
        "Kiedy mija ważność legalizacji naszego wodomierza i kto pokrywa koszt wymiany?",
        today=today,
        contract=business,
        received=today - timedelta(days=2),
    )
