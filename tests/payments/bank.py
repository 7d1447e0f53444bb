"""Made-up statements, written as banks write them."""

from decimal import Decimal

from django.utils import timezone

from billing.contracts.parties import account_of, current_utility
from billing.imports.kinds import run_import
from billing.ledger.queries import balances
from tests.builders import day

MAIN = "61109010140000071219812874"
PAYERS = "27114020040000300201355387"


def own(customer):
    return account_of(customer, current_utility())


def written(amount):
    return f"{abs(Decimal(amount)):.2f}".replace(".", ",")


def subfields(title, payer="JAN PRÓBNY", paid_into="", mark="~", account=PAYERS):
    pieces = [title[start : start + 27] for start in range(0, len(title), 27)]
    fields = [(20 + n, piece) for n, piece in enumerate(pieces)]
    fields += [(32, payer), (38, f"PL{account}"), (63, paid_into)]
    return f"020{mark}00PRZELEW\n" + "\n".join(f"{mark}{n}{value}" for n, value in fields)


def operation(when, amount, title="", *, mark="C", ref="", details=None, **more):
    line = f":61:{day(when):%y%m%d%m%d}{mark}{written(amount)}NTRFNONREF{ref and '//'}{ref}"
    signed = Decimal(amount) * (1 if mark in ("C", "RD") else -1)
    return day(when), signed, f"{line}\n:86:{details or subfields(title, **more)}"


def mt940(*operations, opening=0, number="1", currency="PLN", closing=None):
    days = [when for when, _amount, _text in operations]
    total = opening + sum(amount for _when, amount, _text in operations)

    def balance(when, amount):
        return f"{'D' if amount < 0 else 'C'}{when:%y%m%d}{currency}{written(amount)}"

    lines = [
        ":20:WYCIAG",
        f":25:/PL{MAIN}",
        f":28C:{number}",
        f":60F:{balance(min(days), opening)}",
    ]
    lines += [text for _when, _amount, text in operations]
    lines += [f":62F:{balance(max(days), total if closing is None else closing)}", "-", ""]
    return "\n".join(lines).replace("\n", "\r\n")


def transfer(title, amount=None, paid_into=MAIN, payer="JAN PRÓBNY"):
    share = f'<AmtDtls><TxAmt><Amt Ccy="PLN">{amount}</Amt></TxAmt></AmtDtls>' if amount else ""
    return f"""<TxDtls>{share}<RltdPties><Dbtr><Nm>{payer}</Nm></Dbtr>
        <DbtrAcct><Id><IBAN>PL{PAYERS}</IBAN></Id></DbtrAcct>
        <CdtrAcct><Id><IBAN>PL{paid_into}</IBAN></Id></CdtrAcct></RltdPties>
        <RmtInf><Ustrd>{title}</Ustrd></RmtInf></TxDtls>"""


def ntry(when, amount, *transfers, mark="CRDT", status="BOOK", reversal=False):
    return f"""<Ntry><Amt Ccy="PLN">{amount}</Amt><CdtDbtInd>{mark}</CdtDbtInd>
        <RvslInd>{str(reversal).lower()}</RvslInd><Sts>{status}</Sts>
        <BookgDt><Dt>{when}</Dt></BookgDt><NtryDtls>{"".join(transfers)}</NtryDtls></Ntry>"""


def camt(*entries, version="02"):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
        <Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version}"><BkToCstmrStmt>
        <Stmt><Id>7</Id><Acct><Id><IBAN>PL{MAIN}</IBAN></Id></Acct>{"".join(entries)}</Stmt>
        </BkToCstmrStmt></Document>"""


def load(text, **options):
    data = text.encode() if isinstance(text, str) else text
    return run_import("payments", data, today=timezone.localdate(), **options)


def balance(customer, on="2025-12-31"):
    return balances([customer.pk], day(on))[customer.pk]
