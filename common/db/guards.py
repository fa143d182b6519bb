"""Database triggers that keep finished rows from changing.

A model asks for them with a `guard` attribute. They are laid after every migration rather than inside one,
because SQLite drops a table's triggers whenever Django rebuilds the table.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from django.apps import apps
from django.db import connection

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
    """Refuses to update or delete rows. `when` is SQL about `{row}` that narrows it to some of them."""

    when: str = "1 = 1"
    also_inserts: bool = False

    def conditions(self, old: str, new: str) -> Iterator[tuple[str, str]]:
        before, after = self.when.format(row=old), self.when.format(row=new)
        yield "DELETE", before
        yield "UPDATE", f"({before}) OR ({after})" if self.also_inserts else before
        if self.also_inserts:
            yield "INSERT", after


APPEND_ONLY = Guard()


def _wanted() -> Iterator[tuple[str, str]]:
    """Each trigger's name and the SQL that creates it."""
    tables = connection.introspection.table_names()
    for model in apps.get_models():
        guard, table = getattr(model, "guard", None), model._meta.db_table
        if guard is None or model._meta.proxy or table not in tables:
            continue
        message = f"'{table}: a finished row never changes; correct it with a new one'"
        if connection.vendor == "sqlite":
            bodies = {
                event: f"WHEN {when} BEGIN SELECT RAISE(ABORT, {message}); END"
                for event, when in guard.conditions("OLD", "NEW")
            }
        else:
            bodies = {
                event: f"FOR EACH ROW EXECUTE FUNCTION guard_refuse({message}, $when${when}$when$)"
                for event, when in guard.conditions("($1)", "($2)")
            }
            bodies["TRUNCATE"] = f"EXECUTE FUNCTION guard_refuse({message})"
        for event, body in bodies.items():
            name = f"guard_{table}_{event.lower()}"
            yield name, f"CREATE TRIGGER {name} BEFORE {event} ON {table} {body}"


def _present() -> dict[str, str]:
    """Each trigger's name and table."""
    query = (
        "SELECT name, tbl_name FROM sqlite_master WHERE type = 'trigger'"
        if connection.vendor == "sqlite"
        else "SELECT tgname, tgrelid::regclass::text FROM pg_trigger WHERE tgenabled <> 'D'"
    )
    with connection.cursor() as cursor:
        cursor.execute(query)
        return {name: table for name, table in cursor.fetchall() if name.startswith("guard_")}


def missing_guards() -> list[str]:
    present = _present()
    return [name for name, _ in _wanted() if name not in present]


def lay_guards() -> None:
    missing, on_postgres = missing_guards(), connection.vendor == "postgresql"
    with connection.cursor() as cursor:
        if missing and on_postgres:
            cursor.execute(REFUSE_ON_POSTGRES)
        for name, create in _wanted():
            if name in missing:
                cursor.execute(create.replace("CREATE", "CREATE OR REPLACE", 1) if on_postgres else create)


def lift_guards() -> None:
    with connection.cursor() as cursor:
        for name, table in _present().items():
            cursor.execute(f"DROP TRIGGER {name}" + (f" ON {table}" if connection.vendor == "postgresql" else ""))
