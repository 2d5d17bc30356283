"""Every way to and from ITRF2020, in a process whose proj.db lacks it. It writes found.json."""

import csv
import json
import shlex
import sys
from pathlib import Path

from tools import qgis_app

qgis_app.start()

import pyproj  # noqa: E402

import euref89  # noqa: E402
from euref89.plugin.cli.main import main  # noqa: E402
from euref89.plugin.crs.system import describe  # noqa: E402
from euref89.plugin.layers.values import crs_definition  # noqa: E402
from support.layers import layer, run, transform  # noqa: E402

itrf2020, in_euref89 = json.loads(sys.argv[1])
found = {"lacks ITRF2020": "9989" not in pyproj.database.get_codes("EPSG", "CRS")}
to_xyz = {"EPOCH": "2020", "TARGET_CRS": "EPSG:4936"}

Path("in.csv").write_text("name,x,y,z\nA,{},{},{}\n".format(*itrf2020))
for route, output in (("import", "TEMPORARY_OUTPUT"), ("import to a GeoPackage", str(Path("in.gpkg").absolute()))):
    imported = run("import", FILE="in.csv", SOURCE_FRAME="ITRF2020", OUTPUT=output)
    (found[f"{route}, then transform"],) = transform(imported.layer(), **to_xyz).vertices()
table = layer([None], "", "None", **{axis: [value] for axis, value in zip("xyz", itrf2020)})
fields = {"X_FIELD": "x", "Y_FIELD": "y", "Z_FIELD": "z", "SOURCE_CRS": "EPSG:9988", "EPOCH": "2020"}
(found["a table with the code"],) = transform(table, TARGET_CRS="EPSG:4936", **fields).vertices()
(found["to ETRS89-NOR"],) = transform(table, TARGET_CRS="EPSG:10873", **fields).vertices()

moved = euref89.Transformer("EPSG:9988", "EPSG:10873").transform(*itrf2020, epoch=2020)
found["Transformer"] = [moved.x, moved.y, moved.z]

back = {"INPUT": layer([in_euref89], "EPSG:4936"), "EPOCH": "2020"}
(found["inverse to the code"],) = run("inverse", TARGET_CRS="EPSG:9988", **back).vertices()
results = [run("inverse", TARGET_FRAME="ITRF2020", TARGET_CRS=crs, **back) for crs in (None, "EPSG:25833")]
(found["inverse"],) = results[0].vertices()
found["inverse's frames"] = [describe(crs_definition(each.layer().crs())).datum for each in results]

Path("known.csv").write_text("name,x,y,z,crs\nA,{},{},{},EPSG:4936\n".format(*in_euref89))
assert not main(shlex.split("inverse known.csv there.csv --frame ITRF2020 --epoch 2020 --target-crs 9988"))
assert not main(shlex.split("transform there.csv back.csv --epoch 2020 --target-crs 4936"))
there, home = (next(csv.DictReader(Path(name).read_text().splitlines())) for name in ("there.csv", "back.csv"))
found["the CSV's crs"], found["the command line, there and back"] = there["crs"], [float(home[axis]) for axis in "xyz"]
Path("found.json").write_text(json.dumps(found))
