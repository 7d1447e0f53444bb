"""Cases as their customer sees them. Internal notes and staff's names have no field here."""

from typing import Any

import django_filters
from django.db.models import Prefetch, QuerySet
from django.http import FileResponse
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import (
    OpenApiParameter,
    OpenApiResponse,
    extend_schema,
    extend_schema_field,
)
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.complaints import claims, operations, thread
from billing.complaints.models import (
    FREE_KINDS,
    MOST_CHARACTERS,
    Attachment,
    Case,
    Channel,
    Decision,
    Kind,
    Message,
    State,
)
from billing.complaints.regrouping import groups_of
from billing.contracts.models import Contract, Customer
from billing.invoicing.models import Invoice
from portal.accounts.access import customers_of
from portal.accounts.authorship import cases_of, logins_of
from portal.api.base import ID, PDF, OwnRecord, example, validated
from portal.api.errors import NotYet
from portal.api.fields import IdFilter, Plain, customer_filter, money
from portal.api.resources.claims import (
    ClaimSerializer,
    GroupChangeSerializer,
    GroupPreview,
    fact_field,
    value_field,
)
from portal.complaints import downloads


class AuthorField(serializers.CharField):
    """The login that wrote a case or a message. Staff are not named."""

    def __init__(self) -> None:
        hint = "The login that wrote it. Null if staff did, or entered a letter."
        super().__init__(source="*", read_only=True, allow_null=True, help_text=hint)

    def to_representation(self, written: Any) -> Any:
        case, author = getattr(written, "case", written), written.created_by
        # Looked up once for each customer in a response.
        known = vars(self.root).setdefault("logins", {})
        if case.customer_id not in known:
            known[case.customer_id] = logins_of(case.customer)
        return author.email if author and author.pk in known[case.customer_id] else None


class AttachmentSerializer(serializers.ModelSerializer[Attachment]):
    class Meta:
        model = Attachment
        fields = ["id", "message", "name", "content_type", "size"]


class MessageSerializer(serializers.ModelSerializer[Message]):
    author = AuthorField()

    class Meta:
        model = Message
        fields = ["id", "side", "author", "created_at", "text", "asks_for_documents"]


class DecisionSerializer(serializers.ModelSerializer[Decision]):
    changes = serializers.ListField(child=serializers.CharField())
    groups = serializers.SerializerMethodField(help_text="The groups that it replaced.")
    gross = money("The sum of `invoices`. Below zero is in the customer's favour.")
    interest = money("Credited on what had been overpaid.")

    class Meta:
        model = Decision
        fields = ["outcome", "day", "reasons", "changes", "groups", "invoices", "gross", "interest"]

    @extend_schema_field(GroupChangeSerializer(many=True))
    def get_groups(self, decision: Decision) -> Any:
        return GroupChangeSerializer(groups_of(decision), many=True).data


class CaseSerializer(serializers.ModelSerializer[Case]):
    customer = serializers.CharField(source="customer.number")

    class Meta:
        model = Case
        fields = [
            *("id", "number", "kind", "state", "customer", "contract", "invoice"),
            *("description", "since", "received", "deadline", "closed"),
        ]


class CaseDetailSerializer(CaseSerializer):
    author = AuthorField()
    messages = MessageSerializer(many=True)
    attachments = AttachmentSerializer(many=True)
    decision = DecisionSerializer(allow_null=True)
    claim = ClaimSerializer(allow_null=True)

    class Meta(CaseSerializer.Meta):
        fields = [
            *CaseSerializer.Meta.fields,
            "author",
            "messages",
            "attachments",
            "decision",
            "claim",
        ]


@extend_schema_field(str)
class OwnCustomer(serializers.SlugRelatedField[Customer]):
    def get_queryset(self) -> QuerySet[Customer]:
        return customers_of(self.context["request"].user)

    def to_internal_value(self, data: Any) -> Customer:
        return super().to_internal_value(serializers.CharField().run_validation(data))


def _files() -> serializers.ListField:
    return serializers.ListField(
        child=serializers.FileField(), required=False, help_text="PDFs or pictures, as a form."
    )


class NewCaseSerializer(Plain):
    customer = OwnCustomer("number", help_text="The customer's number.")
    kind = serializers.ChoiceField(FREE_KINDS)
    description = serializers.CharField(
        max_length=MOST_CHARACTERS,
        required=False,
        allow_blank=True,
        help_text="Needed unless `fact` is given.",
    )
    fact = fact_field(required=False)
    value = value_field(required=False)
    contract = OwnRecord(
        queryset=Contract.objects.all(),
        required=False,
        allow_null=True,
        help_text="A complaint needs it, or `invoice`, if the customer has several contracts.",
    )
    invoice = OwnRecord(queryset=Invoice.objects.all(), required=False, allow_null=True)
    since = serializers.DateField(required=False, allow_null=True, help_text="Since when.")
    files = _files()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if "fact" not in attrs and not attrs.get("description"):
            text = self.fields["description"].error_messages["required"]
            raise serializers.ValidationError({"description": [text]}, "required")
        return attrs


class NewMessageSerializer(Plain):
    text = serializers.CharField(max_length=MOST_CHARACTERS, allow_blank=True, default="")
    files = _files()


class CaseFilter(django_filters.FilterSet):
    customer = customer_filter()
    contract = IdFilter("contract")
    kind = django_filters.ChoiceFilter(choices=Kind.choices)
    state = django_filters.ChoiceFilter(choices=State.choices)
    open = django_filters.BooleanFilter("closed", "isnull")


class Cases(GroupPreview):
    """Complaints, requests and questions, newest first. A guest has only those that they filed."""

    queryset = Case.objects.select_related("customer")
    filterset_class = CaseFilter

    def get_queryset(self) -> QuerySet[Case]:
        if not self.request.user.is_authenticated:
            return Case.objects.none()
        cases = cases_of(self.user).select_related("customer")
        authors = Prefetch("messages", Message.objects.select_related("created_by"))
        return cases if self.action == "list" else cases.prefetch_related(authors)

    def get_serializer_class(self) -> type[CaseSerializer]:
        return CaseSerializer if self.action == "list" else CaseDetailSerializer

    @extend_schema(
        request=NewCaseSerializer,
        responses={201: CaseDetailSerializer},
        examples=example(customer="1001", kind="question", description="Kiedy będzie odczyt?"),
    )
    def create(self, request: Request) -> Response:
        """File a case. Filing the very same again on that day returns the first."""
        given = validated(NewCaseSerializer, request.data, request)
        case = claims.file_case(
            today=timezone.localdate(), channel=Channel.API, by=self.user, **given
        )
        return Response(CaseDetailSerializer(case).data, status.HTTP_201_CREATED)

    @extend_schema(
        request=NewMessageSerializer,
        responses={201: MessageSerializer},
        examples=example(text="Dom kupiłam w marcu."),
    )
    @action(detail=True, methods=["post"])
    def messages(self, request: Request, **route: Any) -> Response:
        """Write in an open case, or send the documents that were asked for."""
        case, given = self.get_object(), validated(NewMessageSerializer, request.data)
        message = thread.write_as_customer(case, by=self.user, **given)
        return Response(MessageSerializer(message).data, status.HTTP_201_CREATED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, **route: Any) -> Response:
        """Close an open case with no decision."""
        case = operations.withdraw(self.get_object(), timezone.localdate(), self.user)
        return Response(CaseDetailSerializer(case).data)

    @extend_schema(
        parameters=[OpenApiParameter("file", int, OpenApiParameter.PATH)],
        responses={(200, "*/*"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path=f"attachments/(?P<file>{ID})")
    def attachment(self, request: Request, file: str, **route: Any) -> FileResponse:
        """One of the case's files."""
        return downloads.attachment_response(self.get_object(), file)

    @extend_schema(responses={**PDF, 409: OpenApiResponse(description="It is not yet ready.")})
    @action(detail=True)
    def letter(self, request: Request, **route: Any) -> FileResponse:
        """The decision letter."""
        try:
            return downloads.letter_response(self.get_object())
        except downloads.LetterNotReady as refusal:
            raise NotYet(str(refusal)) from refusal
