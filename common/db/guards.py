"""Guards: database triggers that keep finished rows from changing, even by raw SQL.

A model asks for them with a `guard` attribute, and needs no migration for it:

    class Entry(models.Model):
        guard = APPEND_ONLY  # No row is ever updated or deleted.

    class Charge(models.Model):
        guard = Guard("{row}.status <> 'waiting'")  # A row may change only while it is waiting.

A write that a guard refuses raises IntegrityError. The triggers are laid after every migration rather than inside one,
because SQLite drops a table's triggers whenever Django rebuilds the table.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from django.apps import apps
from django.db import connection

_NAME_PREFIX = "guard_"

# The function that every PostgreSQL trigger calls. Its arguments are the message and, for a row, the condition.
REFUSE_ON_POSTGRES = """
CREATE OR REPLACE FUNCTION guard_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE refused boolean := true;
BEGIN
    IF TG_LEVEL = 'ROW' THEN
        EXECUTE 'SELECT ' || TG_ARGV[1] USING OLD, NEW INTO refused;
    END IF;
    IF refused THEN
        RAISE integrity_constraint_violation USING MESSAGE = TG_ARGV[0];
    END IF;
    RETURN COALESCE(NEW, OLD);
END $$
"""


@dataclass(frozen=True)
class Guard:
    """A rule that refuses to update or delete a model's finished rows.

    `when` is an SQL condition that says which rows are finished, with `{row}` standing for the row. By default all are.
    It must be valid on both SQLite and PostgreSQL.

    With `also_inserts`, no row may be inserted or updated into meeting the condition either. That is how an issued
    invoice is kept from gaining a line.
    """

    when: str = "1 = 1"
    also_inserts: bool = False

    def conditions(self, old: str, new: str) -> Iterator[tuple[str, str]]:
        """Yield each kind of write to guard, with the SQL condition under which it is refused.

        `old` and `new` are the database's names for the row before and after the write.
        """
        was_finished = self.when.format(row=old)
        will_be_finished = self.when.format(row=new)
        yield "DELETE", was_finished
        if self.also_inserts:
            yield "UPDATE", f"({was_finished}) OR ({will_be_finished})"
            yield "INSERT", will_be_finished
        else:
            yield "UPDATE", was_finished


APPEND_ONLY = Guard()


class _Trigger(NamedTuple):
    name: str
    create_sql: str


def missing_guards() -> list[str]:
    """Return the names of the triggers that the models ask for, but that are absent or disabled."""
    present = _present_triggers()
    return [trigger.name for trigger in _wanted_triggers() if trigger.name not in present]


def lay_guards() -> None:
    """Create the triggers that are missing."""
    missing = missing_guards()
    on_postgres = connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        if missing and on_postgres:
            cursor.execute(REFUSE_ON_POSTGRES)
        for name, create_sql in _wanted_triggers():
            if name not in missing:
                continue
            if on_postgres:  # The trigger may be there, but disabled.
                create_sql = create_sql.replace("CREATE", "CREATE OR REPLACE", 1)
            cursor.execute(create_sql)


def lift_guards() -> None:
    """Drop the triggers, leaving finished rows unprotected until `lay_guards` is called."""
    with connection.cursor() as cursor:
        for name, table in _present_triggers().items():
            if connection.vendor == "postgresql":
                cursor.execute(f"DROP TRIGGER {name} ON {table}")
            else:
                cursor.execute(f"DROP TRIGGER {name}")


def _wanted_triggers() -> Iterator[_Trigger]:
    """Yield the triggers that the models ask for, on those tables that exist so far."""
    tables = connection.introspection.table_names()
    for model in apps.get_models():
        guard = getattr(model, "guard", None)
        table = model._meta.db_table
        if guard is None or model._meta.proxy or table not in tables:
            continue
        message = f"'{table}: a finished row never changes; correct it with a new one'"
        for event, body in _trigger_bodies(guard, message):
            name = f"{_NAME_PREFIX}{table}_{event.lower()}"
            yield _Trigger(name, f"CREATE TRIGGER {name} BEFORE {event} ON {table} {body}")


def _trigger_bodies(guard: Guard, message: str) -> Iterator[tuple[str, str]]:
    """Yield each kind of write, with the SQL that refuses it on this database. `message` is a quoted SQL string."""
    if connection.vendor == "sqlite":
        for event, condition in guard.conditions(old="OLD", new="NEW"):
            yield event, f"WHEN {condition} BEGIN SELECT RAISE(ABORT, {message}); END"
    else:
        for event, condition in guard.conditions(old="($1)", new="($2)"):
            yield event, f"FOR EACH ROW EXECUTE FUNCTION guard_refuse({message}, $when${condition}$when$)"
        yield "TRUNCATE", f"EXECUTE FUNCTION guard_refuse({message})"


def _present_triggers() -> dict[str, str]:
    """Return the table of each guard trigger that is in force, by the trigger's name."""
    if connection.vendor == "sqlite":
        query = "SELECT name, tbl_name FROM sqlite_master WHERE type = 'trigger'"
    else:
        query = "SELECT tgname, tgrelid::regclass::text FROM pg_trigger WHERE tgenabled <> 'D'"
    with connection.cursor() as cursor:
        cursor.execute(query)
        return {name: table for name, table in cursor.fetchall() if name.startswith(_NAME_PREFIX)}
