"""A PostgreSQL cluster of the tests' own, on a Unix socket, and SpatiaLite files."""

import os
import shutil
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest
from qgis.core import QgsVectorLayer
from qgis.utils import spatialite_connect

from .oracle import OSLO

PORT = "54329"  # it only names the socket's file


class Postgis:
    provider = "postgres"

    def __init__(self, folder, programs):
        self.folder, self._programs = folder, programs
        self.address = f"dbname='gis' host='{folder}' port={PORT} user='owner'"

    def sql(self, text, database="gis"):
        command = [self._programs / "psql", "-XAtq", "-h", self.folder, "-p", PORT, "-U", "owner", "-d", database]
        done = subprocess.run([*command, "-c", text], capture_output=True, text=True)
        assert not done.returncode, done.stderr
        return done.stdout.splitlines()

    def clear(self):
        self.sql("DROP SCHEMA IF EXISTS public, other CASCADE; CREATE SCHEMA public")

    def add_points(self, table, srid=7912):
        self.sql(
            f"CREATE TABLE {table} (id serial PRIMARY KEY, name text, geom geometry(PointZ, {srid}));"
            f"INSERT INTO {table} (name, geom) VALUES ('old', ST_SetSRID(ST_MakePoint{OSLO}, {srid}))"
        )

    def tables(self):
        return self.sql("SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1")

    def output(self, table):
        return f'postgres://{self.address} table="public"."{table}" (geom)'

    def layer(self, table, key="id"):
        name = f'"{table}"' if table.startswith("(") else f'"public"."{table}"'
        return QgsVectorLayer(f"{self.address} key='{key}' table={name} (geom)", "input", "postgres")


@contextmanager
def cluster():
    """While it runs, every default of libpq leads to it."""
    debians = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), reverse=True)
    programs = next((each for each in (*debians, Path(sys.prefix, "bin", "initdb")) if each.exists()), None)
    if programs is None:
        pytest.skip("PostgreSQL is not installed: run make setup")
    # Not under pytest's folder: a socket's path must be short, and the server will not run as root.
    folder, user = Path(tempfile.mkdtemp(prefix="euref89-pg-")), "nobody" if os.geteuid() == 0 else None
    if user:
        shutil.chown(folder, user)

    def call(program, *arguments):
        command = [programs.with_name(program), "-D", folder / "data", *arguments]
        subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

    services = folder / "services.conf"
    services.write_text(f"[survey]\nhost={folder}\nport={PORT}\ndbname=gis\nuser=owner\n")
    defaults = {"PGHOST": folder, "PGPORT": PORT, "PGUSER": "owner", "PGDATABASE": "gis", "PGSERVICEFILE": services}
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PG")]:
            patch.delenv(name)
        for name, value in defaults.items():
            patch.setenv(name, str(value))
        call("initdb", "--username=owner", "--auth=trust", "--encoding=UTF8", "--locale=C", "--no-sync")
        settings = f"-c listen_addresses='' -c unix_socket_directories={folder} -c port={PORT} -c fsync=off"
        call("pg_ctl", "--wait", "--log", folder / "log", "-o", settings, "start")
        try:
            database = Postgis(folder, programs.parent)
            database.sql("CREATE DATABASE gis", "postgres")
            database.sql(
                "CREATE SCHEMA gis; CREATE EXTENSION postgis SCHEMA gis; GRANT USAGE ON SCHEMA gis TO PUBLIC;"
                "ALTER DATABASE gis SET search_path = public, gis; CREATE ROLE guest LOGIN"
            )
            yield database
        finally:
            call("pg_ctl", "--mode=immediate", "stop")
            shutil.rmtree(folder)


class SpatiaLite:
    provider = "spatialite"

    def __init__(self, path):
        self.path, self.address = path, f"dbname='{path}'"
        self.sql("SELECT InitSpatialMetaData(1, 'NONE'); SELECT InsertEpsgSrid(4326)")
        self._own = set()
        self._own = set(self.tables())

    def sql(self, text):
        with closing(spatialite_connect(str(self.path), isolation_level=None)) as database:
            rows = [database.execute(each).fetchall() for each in text.split("; ")][-1]
        return ["|".join(map(str, row)) for row in rows]

    def add_points(self, table, srid=4326):
        self.sql(
            f"CREATE TABLE {table} (id INTEGER PRIMARY KEY, name TEXT); "
            f"SELECT AddGeometryColumn('{table}', 'geom', 4326, 'POINT', 'XYZ'); "
            f"INSERT INTO {table} (name, geom) VALUES ('old', SetSRID(MakePointZ{OSLO}, 4326))"
        )

    def tables(self):
        listing = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'idx_%' ORDER BY 1"
        return [name for name in self.sql(listing) if name not in self._own]

    def output(self, table):
        return f'spatialite://{self.address} table="{table}" (geom)'

    def layer(self, table, key="id"):
        return QgsVectorLayer(f"{self.address} key='{key}' table=\"{table}\" (geom)", "input", "spatialite")
