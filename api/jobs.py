"""Jobs: work that goes on after the reply, such as an import. A client polls one until it is done or has failed."""

from api.base import Resource
from api.fields import RecordSerializer
from common.models import Job


class JobSerializer(RecordSerializer):
    class Meta:
        model = Job
        fields = ("id", "title", "status", "progress", "log", "queued_at", "finished_at")


class Jobs(Resource):
    queryset = Job.objects.all()
    serializer_class = JobSerializer
    filterset_fields = ["status"]
