"""Building the tables of an empty database."""

from collections.abc import Iterable

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

Step = tuple[str, str]  # An app, and the name of one of its migrations.


def build_tables(steps: Iterable[Step] | None = None) -> None:
    """Make the tables that these migrations, or all of them, would leave, and record the migrations as applied.

    Running them one by one takes five times as long. Their data steps do not run.
    """
    graph = MigrationLoader(None).graph
    recorder = MigrationRecorder(connection)
    steps = sorted(graph.nodes if steps is None else steps)
    models = graph.make_state(steps).apps.get_models()
    with connection.schema_editor() as editor:
        for model in (MigrationRecorder.Migration, *models):
            if not model._meta.proxy:
                editor.create_model(model)
        for step in steps:
            replaced_steps = graph.nodes[step].replaces  # A squashed migration stands for these too.
            for app, name in (*replaced_steps, step):
                recorder.record_applied(app, name)
