from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import django_filters
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request

from billing.delivery.documents import NotReady, file_name, invoice_pdf
from billing.invoicing.models import Invoice, InvoiceLine
from billing.invoicing.opening import opening
from billing.invoicing.totals import Totals
from billing.invoicing.wording import line_name, line_reason, line_unit
from billing.ledger.bill_sum import Move
from billing.ledger.wording import sum_rows
from billing.payments.bills import BillToday, Since, bill_today
from billing.payments.queries import Status, invoice_states
from portal.accounts.copies import for_reader
from portal.api.base import PDF, CustomerViewSet
from portal.api.errors import NotYet
from portal.api.fields import INVOICE_KINDS, IdFilter, Plain, customer_filter, money, volume
from portal.api.resources.contracts import GroupReasonSerializer
from portal.ui.downloads import pdf_file


class PaymentSerializer(Plain):
    status = serializers.ChoiceField(Status.choices)
    amount = money("What later corrections have left to pay: `paid` + `left`.")
    paid = money()
    left = money()
    days_overdue = serializers.IntegerField()
    due = serializers.DateField(
        allow_null=True, help_text="Later than the invoice's own, if it was sent late."
    )


class SumStepSerializer(Plain):
    kind = serializers.CharField(help_text=", ".join(Move))
    name = serializers.CharField()
    detail = serializers.CharField()
    amount = money()


class OwedSerializer(Plain):
    to_pay = money("Left to pay today on `document`.", source="sum.left")
    document = serializers.CharField(
        source="payable.number",
        help_text="This one or, for a correction that asks for nothing, the invoice as corrected.",
    )
    due = serializers.DateField(source="sum.due.due", allow_null=True)
    credit = money("What is left of it in the customer's favour.", source="sum.credit")
    steps = serializers.SerializerMethodField(help_text="They add up to `to_pay` − `credit`.")
    to_pay_at_issue = money("As the PDF and the e-mail have it.", source="asked")
    changed_by = serializers.ListField(
        child=serializers.CharField(),
        source="since",
        help_text=f"Why `to_pay` differs from that: {', '.join(Since.values)}.",
    )
    to_pay_besides = money("Owed on other documents.", source="standing.others.amount")

    @extend_schema_field(SumStepSerializer(many=True))
    def get_steps(self, bill: BillToday) -> Any:
        rows = zip(bill.sum.steps, sum_rows(bill.sum), strict=True)
        return SumStepSerializer(
            [{"kind": s.move, "name": row.label, **asdict(row)} for s, row in rows], many=True
        ).data


class InvoiceSerializer(serializers.ModelSerializer[Invoice]):
    customer = serializers.CharField(source="customer.number")
    payment = serializers.SerializerMethodField()
    shown_first_day = serializers.DateField(
        source="shown_days.first",
        help_text="The first day in the document's heading. A settlement's is its period's, "
        "while its `first_day` is the day after its last forecast.",
    )

    class Meta:
        model = Invoice
        fields = [
            *("id", "number", "kind", "customer", "contract", "issued", "due"),
            *("first_day", "last_day", "delivery", "net", "vat_percent", "vat", "gross"),
            *("corrects", "reason", "payment", "shown_first_day"),
        ]

    @extend_schema_field(PaymentSerializer)
    def get_payment(self, invoice: Invoice) -> Any:
        return PaymentSerializer(self.context["states"][invoice.pk]).data


class LineSerializer(serializers.ModelSerializer[InvoiceLine]):
    name = serializers.SerializerMethodField()
    unit = serializers.SerializerMethodField()
    why = serializers.SerializerMethodField(help_text="Where the quantity comes from, in words.")
    vat_percent = serializers.DecimalField(4, 2, source="rate")

    class Meta:
        model = InvoiceLine
        fields = [
            *("side", "service", "item", "name", "group", "first_day", "last_day"),
            *("quantity", "unit", "price", "net", "vat_percent", "why"),
        ]

    def get_name(self, line: InvoiceLine) -> str:
        return line_name(line.as_line())

    def get_unit(self, line: InvoiceLine) -> str:
        return line_unit(line.as_line())

    def get_why(self, line: InvoiceLine) -> str:
        return line_reason(line.as_line())


class BilledMeterSerializer(Plain):
    number = serializers.CharField()
    role = serializers.CharField()
    opening_date = serializers.DateField(source="opening.day")
    opening = volume(source="opening.value")
    closing_date = serializers.DateField(source="closing.day")
    closing = volume(source="closing.value")
    m3 = volume(source="volume")
    deducted_flat = serializers.CharField(
        source="flat", help_text="A flat's contract, if this use is taken off its building's."
    )


class VatRateSerializer(Plain):
    vat_percent = serializers.DecimalField(4, 2, source="percent")
    net = money()
    vat = money()
    gross = money()


class NamedBuyerSerializer(Plain):
    name = serializers.CharField()
    address = serializers.CharField()
    nip = serializers.CharField()


class TermSerializer(Plain):
    kind = serializers.CharField(help_text="Such as `use`, `fee` or `other`. More may be added.")
    name = serializers.CharField()
    amount = money("With VAT, and negative if it is taken off.")


class OpeningSerializer(Plain):
    sentence = serializers.CharField()
    notes = serializers.ListField(
        child=serializers.CharField(), help_text="What did not fit in the sentence."
    )
    sum = serializers.CharField(help_text="The terms and their total, as a line of text.")
    terms = TermSerializer(many=True)
    total = money("The sum of the terms, which is `gross`.")


class InvoiceDetailSerializer(InvoiceSerializer):
    opening = serializers.SerializerMethodField(help_text="The bill in one sentence and one sum.")
    buyer = NamedBuyerSerializer()
    buyer_before = NamedBuyerSerializer(
        allow_null=True, help_text="The wrong name and address, on a correction that mends them."
    )
    vat_rates = serializers.SerializerMethodField(
        help_text="The totals at each VAT rate. A line that is taken back keeps its first rate."
    )
    lines = LineSerializer(many=True, help_text="They add up to `net`, on a correction too.")
    meters = BilledMeterSerializer(many=True, source="working.meters")
    groups = GroupReasonSerializer(many=True, source="working.groups")
    owed = serializers.SerializerMethodField(help_text="What the bill's page leads with.")

    class Meta(InvoiceSerializer.Meta):
        fields = [
            *InvoiceSerializer.Meta.fields,
            *("buyer", "buyer_before", "vat_rates", "lines", "meters", "groups", "owed"),
            "opening",
        ]

    @extend_schema_field(OwedSerializer)
    def get_owed(self, invoice: Invoice) -> Any:
        return OwedSerializer(bill_today(invoice, timezone.localdate())).data

    @extend_schema_field(OpeningSerializer)
    def get_opening(self, invoice: Invoice) -> Any:
        return OpeningSerializer(opening(invoice)).data

    @extend_schema_field(VatRateSerializer(many=True))
    def get_vat_rates(self, invoice: Invoice) -> Any:
        return VatRateSerializer(Totals.by_rate(invoice), many=True).data


class InvoiceFilter(django_filters.FilterSet):
    customer = customer_filter()
    contract = IdFilter("contract")
    number = django_filters.CharFilter()
    kind = django_filters.ChoiceFilter(choices=INVOICE_KINDS)
    issued_from = django_filters.DateFilter("issued", "gte")
    issued_to = django_filters.DateFilter("issued", "lte")


class Invoices(CustomerViewSet):
    """Invoices, newest first. On a correction, net, VAT and gross are differences."""

    queryset = Invoice.objects.select_related("customer", "corrects").order_by("-pk")
    filterset_class = InvoiceFilter

    def get_serializer_class(self) -> type[InvoiceSerializer]:
        return InvoiceSerializer if self.action == "list" else InvoiceDetailSerializer

    def context_for(self, rows: Sequence[Invoice]) -> dict[str, Any]:
        return {"states": invoice_states(rows, timezone.localdate())}

    @extend_schema(responses={**PDF, 409: OpenApiResponse(description="It still waits for KSeF.")})
    @action(detail=True)
    def pdf(self, request: Request, **route: Any) -> HttpResponse:
        """The invoice as it was sent."""
        invoice = self.get_object()
        try:
            pdf = for_reader(self.user, invoice, invoice_pdf(invoice))
            return pdf_file(file_name(invoice), pdf)
        except NotReady as refusal:
            raise NotYet(str(refusal)) from refusal
