"""What scripts depend on in release 1.2.0, with no QGIS. That release ran this to make tests/released/1.2.0.

Every run takes its files from the current folder, so that no result holds a path.
"""

import builtins
import csv
import dataclasses
import inspect
import json
import math
import re
import shutil
import warnings
from pathlib import Path

import laspy
import numpy as np
import pyproj
import pytest

import euref89
from euref89.plugin.cli.arguments import build_parser
from euref89.plugin.cli.main import main

FOLDER = Path(__file__).parents[1] / "released" / "1.2.0"


def pinned(name):
    return json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))


@pytest.fixture
def in_release(grids, tmp_path, monkeypatch):
    """Work in a copy, since opening a database or a GML file may write to its folder."""
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "release"))


# What a later release may change

_MAY_GROW_AT_THE_END = ("fields", "options", "choices", "positional")
_MAY_GROW_ANYWHERE = ("members", "bases", "warnings")
_MAY_SHRINK = ("required",)
# 0.1 mm in each unit, and a little more for the rounding of text.
_TOLERANCES = {"longitude|latitude": 2e-9, "(res|loo|sd|diff|sigma|RMS|LEAVE|SHIFT_ERROR).*": 0.101, "vres.*": 0.011}


def broken(then, now, key="", place=""):
    """Each thing that was so then, and is not now. What has only been added does not count."""
    if isinstance(then, dict) and isinstance(now, dict):
        gone = [f"{place}/{name} is gone" for name in then if name not in now]
        kept = [name for name in then if name in now]
        return gone + [each for name in kept for each in broken(then[name], now[name], name, f"{place}/{name}")]
    if isinstance(then, list) and isinstance(now, list):
        if key in _MAY_GROW_AT_THE_END:
            holds = now[: len(then)] == then
        elif key in _MAY_GROW_ANYWHERE:
            holds = set(then) <= set(now)
        elif key in _MAY_SHRINK:
            holds = set(now) <= set(then)
        elif holds := len(then) == len(now):
            return [each for at, pair in enumerate(zip(then, now)) for each in broken(*pair, key, f"{place}/{at}")]
    elif isinstance(then, float) and isinstance(now, (int, float)):
        within = next((each for names, each in _TOLERANCES.items() if re.fullmatch(names, key)), 1.01e-4)
        holds = abs(now - then) <= within
    else:
        holds = now == then
    return [] if holds else [f"{place} was {then!r}, and is {now!r}"]


def lasting(codes):
    """The warnings that tell of the data. Mere remarks come and go, also with the libraries."""
    return sorted({"frame_assumed", "heights_assumed", "lost_earlier", "rejected", "row_unread"} & set(map(str, codes)))


# Names


def _signature(function):
    each = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    return {
        "positional": [one.name for one in each if one.kind is one.POSITIONAL_OR_KEYWORD],
        "defaults": {one.name: repr(one.default) for one in each if one.default is not one.empty},
        "required": [one.name for one in each if one.default is one.empty],
    }


def _public(thing):
    if not inspect.isclass(thing):
        return _signature(thing)
    bases = [each for each in thing.__mro__ if each.__module__ == builtins.__name__]
    own = {name for name in dir(thing) if name[0] != "_" and not any(hasattr(base, name) for base in bases)}
    methods = {name: _signature(each) for name in sorted(own) if inspect.isfunction(each := getattr(thing, name))}
    own |= {each.name for each in dataclasses.fields(thing)} if dataclasses.is_dataclass(thing) else set()
    return {
        **({} if issubclass(thing, Exception) else _signature(thing)),
        "bases": [each.__name__ for each in bases],
        "methods": methods,
        "members": sorted(own - set(methods)),
    }


def _about(message):
    return {"topic": str(message.topic), "parameter": message.parameter}


def _argument(action):
    choices = None if action.choices is None else list(action.choices)
    found = {"nargs": action.nargs, "default": repr(action.default), "choices": choices}
    if choices and action.type:
        found["from lower case"] = str(action.type(choices[0].lower()))
    return found


def _grammar(parser):
    actions = [each for each in parser._actions if not isinstance(each.choices, dict)]
    places = [each for each in actions if not each.option_strings]
    return {
        "places": {str(at): _argument(each) for at, each in enumerate(places)},
        "flags": {flag: _argument(each) for each in actions for flag in each.option_strings},
        "required": [str(at) for at, each in enumerate(places) if each.nargs not in ("?", "*")]
        + [each.option_strings[0] for each in actions if each.option_strings and each.required],
    }


def commands():
    """Each command's parser, by its name."""
    return build_parser()._subparsers._group_actions[0].choices


def interface():
    error = euref89.Euref89Error()
    return {
        "python": {name: _public(getattr(euref89, name)) for name in euref89.__all__},
        "codes": {code.value: _about(code) for code in type(error.code)},
        "topics": {"members": [topic.value for topic in type(error.topic)]},
        "commands": {name: _grammar(each) for name, each in {"euref89": build_parser(), **commands()}.items()},
    }


# Files, as other programs read them


def _cell(text):
    return float(text.replace(",", ".")) if re.fullmatch(r"-?\d+[.,]\d+", text) else text


def _table(path):
    lines = path.read_text(encoding="utf-8-sig").splitlines()
    fields, *rows = csv.reader(lines, delimiter=";" if ";" in lines[0] else ",")
    first = {name: _cell(text) for name, text in zip(fields, rows[0]) if name != "reason"}
    return {"fields": fields, "count": len(rows), "row": first}


def _kof(path):
    lines = path.read_text(encoding="cp1252").splitlines()
    return {
        "system": [line[30:38].strip() for line in lines if line.startswith(" 01")],
        "records": [list(map(_cell, line.split())) for line in lines if line[:3] not in (" 00", " 01")],
    }


def _sosi(path):
    text = path.read_text(encoding="utf-8-sig")
    lines = [line for each in text.splitlines() if (line := each.partition("!")[0].strip())]
    start = next(at for at, line in enumerate(lines) if at and re.match(r"\.\w", line))
    return {"head": dict(line.partition(" ")[::2] for line in lines[:start]), "objects": lines[start:]}


def _label(crs):
    """Its parts by code, since the libraries word a definition differently. UTM with a height axis has none."""
    codes = [part.to_epsg() or part.utm_zone for part in crs.sub_crs_list or [crs]]
    return [25832 if code == 11022 else code for code in codes]  # newer registries build EPSG:5972 on the latter


def _cloud(path):
    cloud = laspy.read(path)
    return {
        "crs": _label(cloud.header.parse_crs()),
        "compressed": cloud.header.are_points_compressed,
        "xyz": cloud.xyz.tolist(),
        "intensity": np.asarray(cloud.intensity).tolist(),
    }


def _raster(path):
    try:
        from osgeo import gdal
    except ImportError:
        import rasterio

        with rasterio.open(path) as file:
            wkt, place, pixels = file.crs.to_wkt(), file.transform.to_gdal(), file.read(1).ravel()
    else:
        file = gdal.Open(str(path))
        wkt, place = file.GetProjection(), file.GetGeoTransform()
        pixels = np.frombuffer(file.GetRasterBand(1).ReadRaster(buf_type=gdal.GDT_Float64))
    return {"crs": _label(pyproj.CRS(wkt)), "geotransform": list(place), "pixels": pixels.astype(float).tolist()}


def _strategy(path):
    document = json.loads(path.read_text(encoding="utf-8"))
    return {key: document[key] for key in ("format", "name", "base")}


def read(name):
    readers = {
        "csv": _table,
        "kof": _kof,
        "sos": _sosi,
        "las": _cloud,
        "laz": _cloud,
        "tif": _raster,
        "json": _strategy,
    }
    return readers[Path(name).suffix[1:]](Path(name))


# The command

_FORWARD = "--frame ITRF2020 --epoch 2025-07-02"
_BACK = "--frame ITRF93 --epoch 2001.5"
COMMANDS = (
    "transform in/survey.csv out.csv",
    "transform in/survey.csv out.csv --target-crs 25833 --height-system nn2000 --control in/control.csv --uncertainty",
    "transform in/survey.csv out.csv --target-crs EPSG:4936 --strategy nkg2008",
    "transform in/survey.csv out.csv --target-crs EPSG:5972 --strategy-file site.json",
    "transform in/survey.csv out.csv --target-crs EPSG:5972 --velocity-neu vn,ve,vu",
    "transform in/survey.csv out.kof --target-crs EPSG:5972",
    "transform in/survey.csv out.sos --target-crs EPSG:5972",
    "transform in/rough.csv out.csv --target-crs EPSG:5972 --rejected rejected.csv",
    f"transform in/ppp.kof out.kof {_FORWARD} --target-crs EPSG:5972",
    f"transform in/ppp.sos out.sos {_FORWARD} --target-crs EPSG:5972",
    f"transform in/flight.las out.las {_FORWARD} --target-crs EPSG:5972",
    "transform in/flight.las out.laz --frame ITRF2020",
    f"transform in/dsm.tif out.tif {_FORWARD} --target-crs EPSG:5972",
    f"transform in/dsm.tif out.tif {_FORWARD} --content picture",
    f"inverse in/control.csv out.csv {_BACK}",
    f"inverse in/old.kof out.csv {_BACK} --height-system NN1954 --target-crs EPSG:32632",
    f"inverse in/old.sos out.sos {_BACK} --target-crs EPSG:32632",
    "heights in/control.csv out.csv --height-system NN2000:2025",
    "heights in/control.csv out.kof --target-crs EPSG:5972",
    "heights in/old.kof out.kof --source-heights NN1954 --height-system NN2000",
    "heights in/old.sos out.sos --height-system NN2000",
    "heights in/old.sos out.sos --target-crs EPSG:5110",
    "heights in/flight.las out.las --frame EUREF89 --source-heights ELLIPSOIDAL --height-system NN2000",
    "heights in/dsm.tif out.tif --frame EUREF89 --source-heights NN1954 --height-system NN2000",
    "compare in/survey.csv out.csv --control in/control.csv --strategies NKG2020,AB2002",
    "fit in/survey.csv out.json --control in/control.csv --model helmert7 --name Site --residuals residuals.csv",
    "transform in/control.csv out.csv --epoch 2025",
)

# Nothing states these inputs' heights, so the record says that they are assumed.
STORING_COMMANDS = (
    "fit in/survey.csv site.json --control in/control.csv --model HELMERT7",
    *(f"transform in/flight.las forward.{each} {_FORWARD} --height-system NN2000:2025" for each in ("las", "laz")),
    f"transform in/dsm.tif forward.tif {_FORWARD} --height-system NN2000:2025",
    *(
        f"transform in/rough.csv forward.{each} --target-crs 25832 --height-system NN2000:2025"
        for each in ("kof", "sos")
    ),
    *(f"inverse forward.{each} inverse.{each} {_BACK} --target-crs EPSG:32632" for each in ("kof", "sos")),
)
FORWARD_FILES = tuple(f"forward.{each}" for each in ("las", "laz", "tif", "kof", "sos"))
INVERSE_FILES = ("inverse.kof", "inverse.sos")


def command(line):
    """Its exit status, and the files that it made."""
    before = set(Path().iterdir())
    status = main(line.split())
    return {"status": status, "files": {each.name: read(each) for each in sorted(set(Path().iterdir()) - before)}}


def zone_of(file):
    """1.2.0 took all but the CRS from the record beside a table, so that is named for one."""
    return "EPSG:32632" if "inverse" in file else "EPSG:25832"


def next_command(file):
    """A run that is told nothing of its input's frame, epoch or heights."""
    files = f"{file} out{Path(file).suffix}" + f" --source-crs {zone_of(file)}" * file.endswith(".csv")
    if "inverse" in file:
        return command(f"transform {files} --target-crs EPSG:5972")
    return command(f"heights {files} --height-system NN1954")


# Python

XYZ = [[3149600.0, 598000.0, 5495600.0], [3100000.0, 1010000.0, 5463000.0]]  # the second is in Sweden
_DEGREES = ([10.75, 18.1], [59.91, 59.3], [100.0, 50.0])
_UTM = (597868.38, 6642681.51, 60.0)


def _transformer(*systems, **options):
    return euref89.Transformer(*systems or ("EPSG:7912", "EPSG:5972"), **options)


CALLS = {
    "transform": lambda: euref89.transform(XYZ, 2025.0),
    "transform by position": lambda: euref89.transform(XYZ, ["2025-07-02", 2020], "ITRF2020", "AB2002"),
    "own velocity": lambda: euref89.transform(XYZ, 2025.0, velocity_neu=[0.015, 0.016, 0.005]),
    "inverse": lambda: euref89.inverse(XYZ, 2030.0, frame="IGS20", strategy="COMPACT"),
    "Transformer": lambda: _transformer(uncertainty=True).transform(*_DEGREES, epoch=2025.0),
    "Transformer back": lambda: _transformer(32632, 5972, frame="ITRF93").inverse(*_UTM, "2001-07-02"),
    "Transformer in 2D": lambda: _transformer(9000, 25833).transform(10.75, 59.91, epoch=2025.0),
    "Transformer's heights": lambda: _transformer(
        32632, 5110, frame="ITRF2020", source_heights="EGM96", height_system="NN2000:2025"
    ).transform(*_UTM, 2025.0),
    "assumed frame": lambda: _transformer(4326, 25832).transform(*_DEGREES, 2025.0),
    "strategy file": lambda: _transformer(strategy_file="site.json").transform(*_DEGREES, 2025.0),
    "no epoch": lambda: _transformer().transform(*_DEGREES),
    "bad epoch": lambda: euref89.transform(XYZ, "soon"),
    "bad shape": lambda: euref89.transform([1.0, 2.0], 2025.0),
    "bad strategy": lambda: _transformer(strategy="NONE"),
    "bad target": lambda: _transformer(7912, 32632),
    "in EUREF89 already": lambda: _transformer(25832, 5972),
}


def _plain(value):
    if isinstance(value, (np.ndarray, np.generic)):
        return _plain(value.tolist())
    if isinstance(value, list):
        return list(map(_plain, value))
    return None if isinstance(value, float) and math.isnan(value) else value


def call(name):
    """The values and the codes of the warnings, or what the refusal is."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = CALLS[name]()
        except euref89.Euref89Error as error:
            return {"refused": str(error.code), **_about(error)}
    names = ("xyz", "x", "y", "z", "shift", "vres", "sigma", "strategy", "rejected")
    return {
        **{name: _plain(getattr(result, name)) for name in names if hasattr(result, name)},
        "rejections": sorted(map(int, result.rejections)),
        "has reasons": list(map(bool, result.reasons)),
        "warnings": lasting(each.message.code for each in caught if each.category is euref89.Euref89Warning),
    }
