"""Tariffs: the rates and terms that a carrier has filed with a regulator. They are read-only here."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from api.base import Resource
from api.fields import RecordSerializer, day, questions
from common import clock
from tariffs.models import CONDITIONS, Rate, Tariff
from tariffs.oddities import in_force


class RateSerializer(RecordSerializer):
    class Meta:
        model = Rate
        fields = ("element", "unit", "rate", "effective", *CONDITIONS, "section")


class TariffSerializer(RecordSerializer):
    carrier = serializers.StringRelatedField(allow_null=True)

    class Meta:
        model = Tariff
        fields = ("id", "code", "name", "state", "carrier", "is_made_up")


class InForceSerializer(serializers.Serializer):
    terms = serializers.DictField(allow_null=True)
    rates = RateSerializer(many=True)


AsOf = questions("AsOf", on=day(required=False))


class Tariffs(Resource):
    queryset = Tariff.objects.select_related("carrier")
    serializer_class = TariffSerializer
    filterset_fields = ["code", "state"]

    @extend_schema(parameters=[AsOf])
    @action(detail=True, url_path="in-force", serializer_class=InForceSerializer, parameters=("on",))
    def in_force(self, request: Request, pk: str) -> Response:
        """Its terms and rates on a day, or today."""
        tariff = self.get_object()
        query = AsOf(data=request.query_params)
        query.is_valid(raise_exception=True)
        on = query.validated_data.get("on") or clock.today()
        terms = None  # An interstate tariff has only rates.
        if not tariff.is_interstate:
            terms = tariff.terms_on(on).model_dump(mode="json")
        rates = in_force(tariff.rates.all(), on)
        return Response(InForceSerializer({"terms": terms, "rates": rates}).data)
