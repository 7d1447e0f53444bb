import json
from decimal import Decimal

from billing.invoicing.models import Invoice
from billing.ksef.models import Options
from tests import builders
from tests.imports.files import command
from tests.ksef.documents import Parsed, correction
from tests.ksef.rounds import states
from tests.test_examples import EXAMPLES, bill, import_examples


def test_the_99_examples_and_a_correction_of_each_kind_reach_ksef_with_their_totals(ksef, tmp_path):
    builders.utility()
    Options.objects.create(pk=1, consumers=True)
    import_examples()
    for day in (EXAMPLES / "runs.txt").read_text().split():
        bill(day)
    one_of_each = {one.kind: one for one in Invoice.objects.filter(line_count__gt=1)}
    assert set(one_of_each) == {"periodic", "forecast", "settlement", "estimate"}
    for original in one_of_each.values():
        correction(original, *original.lines_after[1:])

    command("ksef", "exchange")
    command("export_invoices", "--ksef-xml", tmp_path / "xml")

    assert states() == ["accepted"] * 103
    exported = {file.read_bytes() for file in (tmp_path / "xml").iterdir()}
    assert exported == {kept.xml for kept in ksef.kept.values()}
    found = []
    for invoice in Invoice.objects.all():
        fa = Parsed(ksef.kept[invoice.number].xml)
        assert tuple(map(Decimal, fa.totals)) == (invoice.net, invoice.vat, invoice.gross)
        nets = [Decimal(net) * (-1 if before else 1) for _quantity, _price, net, *before in fa.rows]
        assert sum(nets) == invoice.net
        if not invoice.corrects_id:
            found.append((invoice.buyer.contract, fa["P_6_Od"], fa["P_6_Do"], *fa.totals))
    expected = map(json.loads, (EXAMPLES / "expected.jsonl").read_text("utf-8").splitlines())
    columns = ("contract", "from", "to", "net", "vat", "gross")
    assert sorted(found) == sorted(tuple(one[name] for name in columns) for one in expected)
