"""The one endpoint of a remote-reading system."""

from collections import Counter
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import permissions, serializers, throttling, views
from rest_framework.request import Request
from rest_framework.response import Response

from billing.common.refusal import Refusal
from billing.metering.readings import Saved
from billing.metering.remote_readings import MOST_AT_ONCE, RemoteReading, record_remote
from portal.api.authentication import RemoteTokenAuthentication
from portal.api.base import example, validated
from portal.api.fields import Plain, volume
from portal.api.parsing import LimitedJSONParser

RESULTS = ["saved", "unchanged", "refused"]


class RemoteReadingSerializer(Plain):
    meter = serializers.CharField(max_length=40, default="", allow_blank=True, allow_null=True)
    radio_id = serializers.CharField(max_length=40, default="", allow_blank=True, allow_null=True)
    date = serializers.DateField()
    value = volume("The dial in m³ at the end of that day.")


@extend_schema_field(RemoteReadingSerializer)
class _Item(serializers.Field[Any, Any, Any, Any]):
    """Cleans to a reading or to its refusal, so that a bad item doesn't stop the others."""

    def run_validation(self, data: Any = None) -> RemoteReading | Refusal:
        try:
            given = validated(RemoteReadingSerializer, data if data is not None else [])
        except serializers.ValidationError as error:
            field, messages = next(iter(serializers.as_serializer_error(error).items()))
            return Refusal(messages[0], field)
        meter, radio_id = given["meter"] or "", given["radio_id"] or ""
        return RemoteReading(meter, radio_id, given["date"], given["value"])


class _Items(serializers.ListField):
    def to_internal_value(self, data: Any) -> list[Any]:
        # The field's own check of the length would come after every item had been read.
        if isinstance(data, list) and len(data) > MOST_AT_ONCE:
            raise serializers.ValidationError(_("Send at most %s readings at once.") % MOST_AT_ONCE)
        return super().to_internal_value(data)


class BatchSerializer(Plain):
    readings = _Items(
        child=_Item(),
        max_length=MOST_AT_ONCE,
        help_text="Each names its meter by `meter`, the number, or by `radio_id`.",
    )


class ResultSerializer(Plain):
    result = serializers.ChoiceField(RESULTS)
    field = serializers.CharField(required=False, help_text="What was refused.")
    message = serializers.CharField(required=False, help_text="Why it was refused.")


class BatchResultSerializer(Plain):
    saved = serializers.IntegerField()
    unchanged = serializers.IntegerField(help_text="Already known, with the same value.")
    refused = serializers.IntegerField()
    results = ResultSerializer(many=True, help_text="One for each reading, in the order sent.")


class HasToken(permissions.BasePermission):
    def has_permission(self, request: Request, view: views.APIView) -> bool:
        return request.auth is not None


class TokenThrottle(throttling.SimpleRateThrottle):
    scope = "remote"

    def get_cache_key(self, request: Any, view: views.APIView) -> str:
        return self.cache_format % {"scope": self.scope, "ident": request.auth.pk}


class RemoteReadings(views.APIView):
    authentication_classes = [RemoteTokenAuthentication]
    permission_classes = [HasToken]
    throttle_classes = [TokenThrottle]
    parser_classes = [LimitedJSONParser]

    @extend_schema(
        request=BatchSerializer,
        responses=BatchResultSerializer,
        examples=example(readings=[{"radio_id": "R-7", "date": "2026-03-31", "value": "130.512"}]),
    )
    def post(self, request: Request) -> Response:
        """Post readings in bulk. The sound ones are saved; sending them again changes nothing."""
        items = validated(BatchSerializer, request.data)["readings"]
        results = [_result(one) for one in record_remote(items, timezone.localdate())]
        counts = Counter(result["result"] for result in results)
        found = {name: counts[name] for name in RESULTS} | {"results": results}
        return Response(BatchResultSerializer(found).data)


def _result(outcome: Saved | Refusal) -> dict[str, str]:
    if isinstance(outcome, Refusal):
        return {"result": "refused", "field": outcome.field, "message": str(outcome)}
    return {"result": "saved" if outcome == Saved.NEW else "unchanged"}
