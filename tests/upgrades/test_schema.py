import json

import pytest

from tests.installation import Installation

DESCRIBE = """
import json
from django.db import connection
look, cursor, tables = connection.introspection, connection.cursor(), {}
for table in look.table_names():
    columns = look.get_table_description(cursor, table)
    rules = [(str(each["columns"]), each["unique"], each["check"], each["index"], str(each["foreign_key"]))
             for each in look.get_constraints(cursor, table).values()]
    rows = cursor.execute(f"SELECT count(*) FROM {table}").fetchone()[0]
    tables[table] = [sorted((c.name, c.type_code, c.display_size, c.null_ok) for c in columns), sorted(rules), rows]
print(json.dumps(tables))
"""


@pytest.mark.slow
def test_the_migrations_one_by_one_leave_what_setup_builds_at_once(installation, tmp_path, request):
    migrated = Installation(tmp_path / "migrated")
    migrated.create_database()
    request.addfinalizer(migrated.__exit__)
    migrated.run("migrate", "--skip-checks")
    migrated.run("setup")
    tables = json.loads(installation.python(DESCRIBE))
    assert tables == json.loads(migrated.python(DESCRIBE))
    assert len(tables["ledger_invoice"][1]) > 3
