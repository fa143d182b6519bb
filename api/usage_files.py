"""Call files: uploading one, reading its counts, and withdrawing it."""

from django.core.files.uploadedfile import UploadedFile
from rest_framework import serializers
from rest_framework.parsers import BaseParser, MultiPartParser

from api.base import Resource, deed, write
from api.fields import Reason, RecordSerializer, questions, text
from api.jobs import JobSerializer
from billing.usage import jobs
from billing.usage.models import OUTCOMES, UsageFile
from common.files.storage import keep_upload
from common.jobs.queue import enqueue
from common.models import Job
from common.permissions import Actor


class UsageFileSerializer(RecordSerializer):
    class Meta:
        model = UsageFile
        fields = ("id", "name", "sha256", "first_day", "last_day", "read", *OUTCOMES, "is_withdrawn", "imported_at")


Upload = questions("Upload", file=serializers.FileField(max_length=255), layout=text(max_length=60, default=""))


class UsageFiles(Resource):
    queryset = UsageFile.objects.all()
    serializer_class = UsageFileSerializer
    filterset_fields = {"name": ["exact"], "sha256": ["exact"], "held": ["gt"], "is_withdrawn": ["exact"]}

    def get_parsers(self) -> list[BaseParser]:
        """Read an upload as a multipart form, and an action on one file as JSON."""
        if self.detail:
            return super().get_parsers()
        return [MultiPartParser()]

    @write("usage.add_usagefile", Upload, reply=JobSerializer, status=202)
    def create(self, by: Actor, file: UploadedFile, layout: str) -> Job:
        """Replies with the job that imports it."""
        upload = keep_upload(file)
        title = f"Import {file.name}"
        return enqueue(jobs.import_upload, title=title, by=by, name=file.name, upload=upload, layout=layout)

    @deed("usage.withdraw_usagefile", Reason, reply=JobSerializer, status=202)
    def withdraw(self, file: UsageFile, by: Actor, reason: str) -> Job:
        return enqueue(jobs.withdraw_file, title=f"Withdraw {file}", by=by, file=file.pk, reason=reason)
