"""Make clouds, take their records apart without the project's code, and ask PROJ where their points belong."""

import datetime as dt
import struct
from types import SimpleNamespace

import laspy
import numpy as np
import pytest
from pyproj import CRS, Transformer

from euref89.plugin.cli.main import main

from .oracle import geographic, proj

OSLO_UTM = (597_000.0, 6_643_000.0)
NN2000_GRID = "no_kv_HREF2018B_NN2000_EUREF89.tif"
UTM32 = "+proj=utm +zone=32 +ellps=GRS80"
WGS84_UTM32 = "+proj=utm +zone=32 +ellps=WGS84"
USUAL = "--frame ITRF2014 --epoch 2025.0"


def gps_time(*date):
    """Adjusted standard GPS time."""
    return (dt.datetime(*date) - dt.datetime(1980, 1, 6)).total_seconds() - 1e9


def site(count=2000, size_m=(200, 200), corner=OSLO_UTM, seed=1):
    """Points in no order."""
    return np.random.default_rng(seed).uniform((*corner, 50), (*np.add(corner, size_m), 400), (count, 3))


def wkt(crs, version="WKT1_GDAL"):
    text = crs if "[" in str(crs) else CRS(crs).to_wkt(version)
    return laspy.VLR("LASF_Projection", 2112, "", text.encode() + b"\0")


def geokeys(keys):
    """Records of keys whose values are codes, floats or texts."""
    entries, doubles, texts = [(1, 1, 0, len(keys))], [], ""
    for key, value in sorted(keys.items()):
        if isinstance(value, str):
            entries.append((key, 34737, len(value) + 1, len(texts)))
            texts += f"{value}|"
        elif isinstance(value, float):
            entries.append((key, 34736, 1, len(doubles)))
            doubles.append(value)
        else:
            entries.append((key, 0, 1, value))
    data = {34735: np.array(entries, "<u2").tobytes(), 34736: np.array(doubles).tobytes(), 34737: texts.encode()}
    return [laspy.VLR("LASF_Projection", number, "", each) for number, each in data.items() if each]


def write(path, xyz=None, version="1.4", form=6, records=None, times=None, scale=0.001, extended=(), **options):
    """A cloud in WGS 84 / UTM 32 unless `records` say otherwise. With `noise`, all its other bytes are random."""
    xyz = site() if xyz is None else xyz
    header = laspy.LasHeader(version=version, point_format=form)
    header.add_extra_dims([laspy.ExtraBytesParams(*each) for each in options.get("extra", ())])
    header.scales = np.broadcast_to(scale, 3).astype(float)
    header.offsets = np.floor(xyz.mean(axis=0)) if len(xyz) else np.zeros(3)
    if records is None:
        records = [wkt(32632)] if version >= "1.4" else geokeys({1024: 1, 3072: 32632})
    header.vlrs.extend(records)
    header.global_encoding.value = options.get("encoding", int(times is not None))
    header.global_encoding.wkt = any(record.record_id == 2112 for record in [*records, *extended])
    points = laspy.ScaleAwarePointRecord.zeros(len(xyz), header=header)
    if options.get("noise"):
        raw = points.array.view(np.uint8)
        raw[:] = np.random.default_rng(2).integers(0, 256, len(raw))
        if form in (9, 10):
            points.scanner_channel = np.arange(len(xyz)) % options.get("channels", 1)
    if len(xyz):
        points.x, points.y, points.z = xyz.T
    if times is not None:
        points.gps_time = np.broadcast_to(times, len(xyz))
    with laspy.open(path, "w", header=header) as writer, np.errstate(all="ignore"):
        writer.write_points(points)
        if extended:
            writer.write_evlrs(laspy.vlrs.vlrlist.VLRList(extended))
    return path


def patch(path, place, layout, *values):
    content = bytearray(path.read_bytes())
    struct.pack_into(layout, content, place, *values)
    path.write_bytes(content)


def positions(path):
    return laspy.read(path).xyz


def other_bytes(path):
    """Each point's bytes after X, Y and Z."""
    points = laspy.read(path).points.array
    return points.view(np.uint8).reshape(len(points), points.itemsize)[:, 12:]


def other_records(path):
    """The whole bytes of each record that a run must keep."""
    content, found = path.read_bytes(), []
    start, _, count = struct.unpack_from("<HII", content, 94)
    groups = [(start, count, "<2x16sHH32x")]
    if content[25] >= 4:
        groups.append((*struct.unpack_from("<QI", content, 235), "<2x16sHQ32x"))
    elif content[25] == 3 and content[6] & 2:
        groups.append((*struct.unpack_from("<Q", content, 227), 1, "<2x16sHQ32x"))
    for start, count, layout in groups:
        for _ in range(count):
            user, _, size = struct.unpack_from(layout, content, start)
            end = start + struct.calcsize(layout) + size
            if user.split(b"\0")[0] not in (b"LASF_Projection", b"liblas", b"laszip encoded", b"copc", b"euref89"):
                found.append(content[start:end])
            start = end
    return found


def above_geoid(places, grid=NN2000_GRID):
    shift = Transformer.from_pipeline(f"+proj=vgridshift +grids={grid} +multiplier=-1")
    return np.column_stack(shift.transform(*places.T))


def projected(places, projection, direction="FORWARD"):
    if not projection:
        return places
    return np.column_stack(Transformer.from_pipeline(projection).transform(*places.T, direction=direction))


def by_proj(xyz, epoch=2025.0, source=WGS84_UTM32, target=UTM32, grid=NN2000_GRID):
    """From ITRF2014 to EUREF89. No projection stands for degrees, and no grid for ellipsoidal heights."""
    ellipsoid = "WGS84" if "WGS84" in source else "GRS80"  # which differ by 0.1 mm
    given = projected(projected(xyz, source, "INVERSE"), f"+proj=cart +ellps={ellipsoid}")
    places = geographic(proj("NKG:ITRF2014_TO_NO", given, epoch))
    return projected(above_geoid(places, grid) if grid else places, target)


def assert_as_proj(path, expected, every=1, unit_m=1):
    """Within the file's rounding plus 0.1 mm, on each axis."""
    cloud = laspy.read(path)
    excess_mm = (np.abs(cloud.xyz[::every] - expected) - cloud.header.scales / 2) * unit_m * 1000
    assert excess_mm.max() < 0.1


@pytest.fixture
def cloud_command(tmp_path, monkeypatch, capfd):
    """Runs a command on a cloud. If it is refused, nothing may be left behind."""
    monkeypatch.chdir(tmp_path)

    def run(source, options=USUAL, out="out.laz", name="transform", more=()):
        before = set(tmp_path.iterdir())
        status = main([name, str(source), out, *options.split(), *more])
        said = " ".join(capfd.readouterr().err.split())
        assert status < 2 or set(tmp_path.iterdir()) == before
        return SimpleNamespace(status=status, said=said, path=tmp_path / out)

    return run
