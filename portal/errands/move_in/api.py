"""Moving in through the API: no login, and the same questions, limits and answer as on the page."""

from datetime import date
from typing import Any

from django.http import Http404
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import exceptions, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from billing.common.uploads import MOST_MEGABYTES
from billing.errands.declaring import Question
from billing.errands.models import BuyerInvitation
from billing.errands.move_in import applications, invitations, questions
from portal.api.base import example, validated
from portal.api.fields import Plain
from portal.api.parsing import TooLarge
from portal.errands.api import AnswersSerializer, QuestionSerializer, filled_in
from portal.errands.move_in import limits

# The photo, and room for the answers.
LARGEST_BODY = (MOST_MEGABYTES + 1) * 2**20
RETRY_SECONDS = 3600
_ANSWERS = {
    "street": "ul. Źródlana 1",
    "postcode": "66-400",
    "city": "Przykładowo",
    "day": "2026-03-14",
    "meter": "00410002",
    "reading": "455",
    "name": "Beata Przykładowa",
    "email": "beata@example.com",
}


class MoveInFormSerializer(Plain):
    address = serializers.CharField(allow_null=True, help_text="Only with an invitation.")
    questions = QuestionSerializer(many=True)


class ReceivedSerializer(Plain):
    detail = serializers.CharField()


class MoveIn(APIView):
    authentication_classes = ()
    permission_classes = ()

    @extend_schema(responses=MoveInFormSerializer)
    def get(self, request: Request, **route: str) -> Response:
        """The questions for somebody who is moving in."""
        invitation, asked = self._asked(timezone.localdate())
        contract = invitation.case.contract if invitation else None
        shown = {"address": contract and contract.supply_address, "questions": asked}
        response = Response(MoveInFormSerializer(shown).data)
        add_never_cache_headers(response)
        return response

    @extend_schema(
        request=AnswersSerializer,
        responses={202: ReceivedSerializer},
        examples=example(answers=_ANSWERS),
    )
    def post(self, request: Request, **route: str) -> Response:
        """Apply to take over a contract. The answer is the same for any address and meter."""
        today, visitor = timezone.localdate(), request._request
        invitation, asked = self._asked(today)
        if not limits.allows(visitor):
            raise exceptions.Throttled(RETRY_SECONDS)
        if int(request.META.get("CONTENT_LENGTH") or 0) > LARGEST_BODY:
            raise TooLarge(_("The photo can have at most %s MB.") % MOST_MEGABYTES)
        given: dict[str, Any] = validated(AnswersSerializer, request.data)
        form = filled_in(asked, given["answers"], request)
        with limits.counting(visitor):
            applications.apply(form.cleaned_data, today, invitation)
        return Response({"detail": _("We have your application")}, status.HTTP_202_ACCEPTED)

    def _asked(self, today: date) -> tuple[BuyerInvitation | None, list[Question]]:
        return None, questions.public_questions()


@extend_schema_view(
    get=extend_schema(operation_id="move_in_invited_retrieve"),
    post=extend_schema(operation_id="move_in_invited_create"),
)
class InvitedMoveIn(MoveIn):
    def _asked(self, today: date) -> tuple[BuyerInvitation | None, list[Question]]:
        found = invitations.find(self.kwargs["token"], today)
        if found is None or found.case.contract is None or invitations.is_used(found):
            raise Http404
        return found, questions.invited_questions(found.case.contract, found.email, today)
