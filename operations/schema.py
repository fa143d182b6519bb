"""Building the tables of an empty database."""

from collections.abc import Iterable

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

Step = tuple[str, str]  # An app, and the name of one of its migrations.


def build_tables(steps: Iterable[Step] | None = None) -> None:
    """Make what these migrations, or all, would leave. Running them one by one takes five times as long."""
    graph, recorder = MigrationLoader(None).graph, MigrationRecorder(connection)
    steps = sorted(graph.nodes if steps is None else steps)
    models = graph.make_state(steps).apps.get_models()
    with connection.schema_editor() as editor:
        for model in (MigrationRecorder.Migration, *models):
            if not model._meta.proxy:
                editor.create_model(model)
        for app, name in steps:
            for step in (*graph.nodes[app, name].replaces, (app, name)):
                recorder.record_applied(*step)
