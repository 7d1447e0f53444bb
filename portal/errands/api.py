"""Errands in the API. Their answers are checked by the same form as in the portal."""

from collections.abc import Sequence
from typing import Any

import django_filters
from django.db.models import QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import exceptions, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from billing.complaints.models import Channel, State
from billing.contracts.models import Contract
from billing.errands import operations
from billing.errands.answers import stored
from billing.errands.declaring import Answer, ErrandKind, Objection, Question
from billing.errands.models import Errand
from billing.errands.queries import open_cases
from billing.errands.registry import errand_kinds, obstacle_to, offered_on
from portal.accounts.access import is_holder
from portal.accounts.authorship import cases_of
from portal.api.base import CustomerViewSet, OwnRecord, example, validated
from portal.api.fields import IdFilter, Plain, customer_filter
from portal.api.resources.cases import AttachmentSerializer, DecisionSerializer
from portal.errands.forms import QuestionsForm


class OptionSerializer(Plain):
    value = serializers.CharField()
    text = serializers.CharField()


class QuestionSerializer(Plain):
    name = serializers.CharField()
    text = serializers.CharField(source="label")
    takes = serializers.ChoiceField([one.value for one in Answer])
    is_required = serializers.BooleanField(source="required")
    hint = serializers.CharField()
    choices = serializers.SerializerMethodField()
    suggested = serializers.SerializerMethodField(help_text="What the portal fills in.")

    @extend_schema_field(OptionSerializer(many=True))
    def get_choices(self, question: Question) -> list[dict[str, str]]:
        return [{"value": value, "text": str(text)} for value, text in question.choices]

    @extend_schema_field(OpenApiTypes.ANY)
    def get_suggested(self, question: Question) -> Any:
        return stored({"": question.initial})[""]


class OfferedErrandSerializer(Plain):
    kind = serializers.CharField()
    title = serializers.CharField()
    summary = serializers.CharField()
    notice = serializers.CharField(help_text="What the customer should read before sending it.")
    open_case = serializers.IntegerField(allow_null=True, help_text="The same errand, under way.")
    questions = QuestionSerializer(many=True)


@extend_schema_field(OpenApiTypes.OBJECT)
class AnswersField(serializers.JSONField):
    pass


class ErrandSerializer(serializers.ModelSerializer[Errand]):
    id = serializers.IntegerField(source="case_id", help_text="Also its id under `cases/`.")
    number = serializers.CharField(source="case.number")
    title = serializers.CharField(source="case.title")
    state = serializers.ChoiceField(State.choices, source="case.state")
    customer = serializers.CharField(source="case.customer.number")
    contract = serializers.IntegerField(source="case.contract_id")
    received = serializers.DateField(source="case.received")
    deadline = serializers.DateField(source="case.deadline")
    closed = serializers.DateField(source="case.closed", allow_null=True)
    answers = AnswersField(help_text="As they were sent.")
    attachments = AttachmentSerializer(source="case.attachments", many=True)
    decision = DecisionSerializer(source="case.decision", allow_null=True)

    class Meta:
        model = Errand
        fields = [
            *("id", "number", "kind", "title", "state", "customer", "contract", "answers"),
            *("received", "deadline", "accepted", "closed", "attachments", "decision"),
        ]


class AnswersSerializer(Plain):
    answers = AnswersField(default=dict, help_text="By question name. In a form, as JSON text.")
    photo = serializers.FileField(
        required=False, help_text="In a form. Any file goes under its question's name."
    )

    def validate_answers(self, answers: Any) -> dict[str, Any]:
        if not isinstance(answers, dict):
            raise serializers.ValidationError(_("Give an object, with answers by question name."))
        return answers


class NewErrandSerializer(AnswersSerializer):
    contract = OwnRecord(queryset=Contract.objects.all())
    kind = serializers.CharField(help_text="One of those in `contracts/{id}/errands/`.")

    def validate_kind(self, name: str) -> ErrandKind:
        if name not in errand_kinds():
            known = ", ".join(errand_kinds())
            raise serializers.ValidationError(_("There is no such errand. Use one of: %s.") % known)
        return errand_kinds()[name]


class ErrandFilter(django_filters.FilterSet):
    customer = customer_filter("case__customer")
    contract = IdFilter("case__contract")
    kind = django_filters.CharFilter()
    open = django_filters.BooleanFilter("case__closed", "isnull")


def _refuse_guests(request: Request, contract: Contract) -> None:
    if not is_holder(request.user, contract.customer):
        raise exceptions.PermissionDenied(_("Only the account holder can change this."))


def _as_typed(questions: Sequence[Question], answers: dict[str, Any]) -> dict[str, Any]:
    """JSON answers as a browser would send them. A tick must be a true boolean."""
    takes = {one.name: one.takes for one in questions if one.takes != Answer.FILE}
    if answers.keys() - takes.keys():
        text = _("This errand takes only these answers: %s.") % ", ".join(takes)
        raise exceptions.ValidationError({"answers": [text]})
    typed = {}
    for name, value in answers.items():
        text_field = serializers.CharField(allow_blank=True)
        field = serializers.BooleanField() if takes[name] == Answer.TICK else text_field
        try:
            typed[name] = "" if value is None else field.run_validation(value)
        except exceptions.ValidationError as error:
            raise exceptions.ValidationError({name: error.detail}) from error
    return typed


def filled_in(
    questions: Sequence[Question], answers: dict[str, Any], request: Request
) -> QuestionsForm:
    """The questions' form, valid. Its errors are raised as the API's own."""
    form = QuestionsForm(questions, _as_typed(questions, answers), request.FILES)
    if not form.is_valid():
        errors = {name: [str(one) for one in found] for name, found in form.errors.items()}
        raise exceptions.ValidationError(errors)
    return form


class Errands(CustomerViewSet):
    """Errands, newest first. Each is also a case, where it has its thread and can be withdrawn."""

    queryset = Errand.objects.all()
    serializer_class = ErrandSerializer
    filterset_class = ErrandFilter
    lookup_field = "case"
    lookup_url_kwarg = "pk"

    def get_queryset(self) -> QuerySet[Errand]:
        if not self.request.user.is_authenticated:
            return Errand.objects.none()
        errands = Errand.objects.filter(case__in=cases_of(self.user)).order_by("-case")
        errands = errands.select_related("case__customer", "case__decision")
        return errands.prefetch_related("case__attachments", "case__decision__invoices")

    @extend_schema(
        request=NewErrandSerializer,
        responses={201: ErrandSerializer},
        examples=example(contract=1, kind="persons", answers={"persons": 3, "since": "2026-03-01"}),
    )
    def create(self, request: Request) -> Response:
        """File an errand, as a holder. Filing the very same again returns the first."""
        given, today = validated(NewErrandSerializer, request.data, request), timezone.localdate()
        contract, kind = given["contract"], given["kind"]
        _refuse_guests(request, contract)
        if obstacle := obstacle_to(kind, contract, today):
            raise Objection(obstacle, "kind")
        questions = [one for one in kind.questions(contract, today) if not one.for_clerk]
        form = filled_in(questions, given["answers"], request)
        case = operations.file_errand(
            kind,
            contract,
            form.answers(),
            files=form.uploads(),
            today=today,
            by=self.user,
            channel=Channel.API,
        )
        return Response(ErrandSerializer(case.errand).data, status.HTTP_201_CREATED)


class OfferedErrands(CustomerViewSet):
    queryset = Contract.objects.select_related("customer")
    pagination_class = None
    filter_backends = ()

    @extend_schema(responses=OfferedErrandSerializer(many=True))
    def offered(self, request: Request, **route: Any) -> Response:
        """The errands that this contract can have today, with their questions. For holders."""
        contract, today = self.get_object(), timezone.localdate()
        _refuse_guests(request, contract)
        found = [
            {
                "kind": kind.name,
                "title": kind.label,
                "summary": kind.summary,
                "notice": kind.notice,
                "open_case": open_cases(kind, contract).values_list("pk", flat=True).first(),
                "questions": [q for q in kind.questions(contract, today) if not q.for_clerk],
            }
            for kind in offered_on(contract, today)
        ]
        return Response(OfferedErrandSerializer(found, many=True).data)
