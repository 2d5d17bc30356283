"""What stays as it is, what is refused as damaged, and outputs that appear whole."""

import csv
import io
import signal
import struct
import sys
from pathlib import Path
from types import SimpleNamespace

import laspy
import numpy as np
import pytest

from euref89.plugin.formats.las import las_file as las
from support import clouds
from support.clouds import USUAL, other_bytes, other_records, patch, positions, site, write

FORMATS = [("1.1", 1), *(("1.2", form) for form in range(4)), ("1.3", 4), ("1.3", 5)]
FORMATS += [*(("1.4", form) for form in (1, 6, 7, 8, 9, 10)), ("1.5", 6)]


def assert_rest_is_unchanged(source, result):
    assert np.array_equal(other_bytes(source), other_bytes(result))
    assert other_records(source) == other_records(result)
    before, after = (laspy.read(path).header for path in (source, result))
    for name in ("version", "uuid", "file_source_id", "generating_software", "point_count"):
        assert getattr(before, name) == getattr(after, name)


@pytest.mark.parametrize(("version", "form"), FORMATS)
@pytest.mark.parametrize(("given", "wanted"), [("in.las", "out.laz"), ("in.laz", "out.las")])
def test_only_the_coordinates_change(cloud_command, tmp_path, version, form, given, wanted):
    extra = [("amplitude", "f4"), ("normal", "3i2")]
    source = write(tmp_path / given, site(300), version, form, noise=True, extra=extra)
    result = cloud_command(source, out=wanted)
    assert result.status == 0, result.said
    assert_rest_is_unchanged(source, result.path)
    assert np.allclose(positions(result.path) - positions(source), (-0.52, -0.63, -0.17), atol=0.02)
    header = laspy.read(result.path).header
    for name in ("mins", "maxs"):
        assert np.array_equal(getattr(header, name), getattr(np, name[:3])(positions(result.path), axis=0))
    assert np.array_equal(header.number_of_points_by_return, laspy.read(source).header.number_of_points_by_return)
    assert header.are_points_compressed == wanted.endswith("z")
    assert header.parse_crs().name.startswith("ETRS89 / UTM zone 32N") and header.system_identifier == "TRANSFORMATION"
    assert header.global_encoding.wkt == (version >= "1.4") == bool(header.vlrs.get("WktCoordinateSystemVlr"))


def test_records_that_laspy_would_rewrite_stay_byte_for_byte(cloud_command, tmp_path):
    classes = laspy.VLR("LASF_Spec", 0, "x" * 31, struct.pack("<B15s", 2, b"bare-earth_(1)"))
    extended = [clouds.wkt(32632), laspy.VLR("vendor", 7, "", bytes(range(256)) * 400)]
    source = write(tmp_path / "in.laz", form=1, records=[classes], extended=extended)
    patch(source, 26, "32s", "Måler".encode("latin-1"))
    patch(source, 375, "<H", 0xAABB)
    patch(source, 375 + 22, "32s", "ø".encode() * 16)
    result = cloud_command(source)
    assert len(other_records(source)) == 2
    assert_rest_is_unchanged(source, result.path)
    assert [record.user_id for record in laspy.read(result.path).evlrs] == ["vendor"]
    assert struct.unpack_from("<I", result.path.read_bytes(), 107) == (2000,)  # for programs older than LAS 1.4


@pytest.mark.parametrize("name", ["1_4_w_evlr.laz", "autzen.las", "extra.laz", "simple.copc.laz", "simple1_3.las"])
def test_real_files_moved_to_norway(cloud_command, tmp_path, data, grids, name):
    source = tmp_path / name
    source.write_bytes((data / "clouds" / name).read_bytes())
    offsets = laspy.read(source).header.offsets + (*clouds.OSLO_UTM, 200) - positions(source).mean(axis=0)
    patch(source, 155, "<3d", *offsets)
    patch(source, 179, "<6d", *np.repeat(positions(source)[0], 2))  # stale bounds, which must not pass for damage
    as_labelled = cloud_command(source)
    assert as_labelled.status == 2
    assert "neither an ITRF nor WGS 84" in as_labelled.said or "has no CRS" in as_labelled.said
    result = cloud_command(source, f"{USUAL} --source-crs 32632 --source-heights ELLIPSOIDAL --target-crs 5972")
    assert result.status == 0, result.said
    assert_rest_is_unchanged(source, result.path)
    clouds.assert_as_proj(result.path, clouds.by_proj(positions(source)))
    cloud = laspy.read(result.path)
    assert not {"copc", "liblas"} & {record.user_id for record in [*cloud.vlrs, *(cloud.evlrs or ())]}
    assert ("is COPC" in result.said, "waveform" in result.said) == ("copc" in name, name == "simple1_3.las")


def test_waveforms_in_the_file_are_found_again_and_those_beside_it_are_named(cloud_command, tmp_path):
    packets = laspy.VLR("LASF_Spec", 65535, "", b"echo" * 50_000)
    source = write(tmp_path / "in.las", form=9, extended=[laspy.VLR("a", 1, "", b"b"), packets], encoding=2)
    patch(source, 227, "<Q", source.stat().st_size - 200_060)
    result = cloud_command(source)
    start = laspy.read(result.path).header.start_of_waveform_data_packet_record
    assert result.path.read_bytes()[start:] == source.read_bytes()[-200_060:]
    assert "directions" not in result.said
    said = cloud_command(write(tmp_path / "in.las", form=9, encoding=4), f"{USUAL} --target-crs 25833").said
    assert "Copy in.wdp to out.wdp" in said and "directions" in said


def test_waveforms_that_another_program_has_dropped_are_no_cut(cloud_command, tmp_path):
    source = write(tmp_path / "in.las", site(), "1.3", 4, encoding=2)
    patch(source, 227, "<Q", source.stat().st_size)
    result = cloud_command(source)
    assert result.status == 0 and "the input does not hold it" in result.said


def test_waveform_fields_that_lazrs_would_garble_are_written_as_las_only(cloud_command, tmp_path):
    source = write(tmp_path / "in.las", form=9, noise=True, channels=2)
    assert "Write LAS instead" in cloud_command(source).said
    assert_rest_is_unchanged(source, cloud_command(source, out="out.las").path)


def test_packed_wave_packets_have_the_only_version_that_laszip_reads(cloud_command, tmp_path):
    with laspy.open(cloud_command(write(tmp_path / "in.las", site(), "1.3", 4)).path) as reader:
        (settings,) = reader.header.vlrs.get("LasZipVlr")
    assert struct.unpack("<3H", settings.record_data[-6:]) == (9, 29, 1)


def test_extra_bytes_may_share_a_name(cloud_command, tmp_path):
    source = write(tmp_path / "in.las", extra=[("first", "u2"), ("other", "u2")], noise=True)
    expected = other_bytes(source)
    source.write_bytes(source.read_bytes().replace(b"other", b"first", 1))
    result = cloud_command(source, out="out.las")
    assert other_records(result.path) == other_records(source)
    points = np.frombuffer(result.path.read_bytes()[-2000 * 34 :], np.uint8).reshape(2000, 34)
    assert np.array_equal(points[:, 12:], expected)


def test_damage_among_packed_coordinates_is_refused(cloud_command, tmp_path):
    source = write(tmp_path / "in.laz", site(5000))
    whole, said = source.read_bytes(), ""
    for place in range(2000, len(whole) - 2000, 900):
        source.write_bytes(whole[:place] + bytes(64) + whole[place + 64 :])
        result = cloud_command(source)
        assert result.status == 2 and "damaged" in result.said, place
        said += result.said
    assert "garbled" in said  # which lazrs did not notice


@pytest.mark.parametrize("name", ["in.las", "in.laz"])
@pytest.mark.parametrize(("version", "form"), [("1.2", 1), ("1.4", 6)])
def test_an_empty_cloud(cloud_command, tmp_path, name, version, form):
    result = cloud_command(write(tmp_path / name, site(0), version, form))
    assert result.status == 0 and "empty" in result.said
    cloud = laspy.read(result.path)
    assert len(cloud) == 0 and cloud.header.parse_crs().utm_zone == "32N"


@pytest.mark.parametrize("name", ["in.las", "in.laz"])
@pytest.mark.parametrize("extended", [[], [laspy.VLR("a", 1, "", b"b" * 99)]])
def test_a_cut_file_is_refused(cloud_command, tmp_path, name, extended):
    source = write(tmp_path / name, extended=extended)
    whole = source.read_bytes()
    for size in (30, 200, 400, len(whole) // 2, len(whole) - 300, len(whole) - 30, len(whole) - 4):
        source.write_bytes(whole[:size])
        result = cloud_command(source)
        assert result.status == 2 and "cut off or damaged" in result.said, size


@pytest.mark.parametrize("name", ["in.las", "in.laz"])
@pytest.mark.parametrize("count", [0, 1999, 2001, 60_000])
def test_a_header_that_miscounts_the_points_is_refused(cloud_command, tmp_path, name, count):
    patch(source := write(tmp_path / name), 247, "<Q", count)
    assert f"does not hold the {count} points" in cloud_command(source).said


@pytest.mark.parametrize("around_the_first", [False, True])
def test_bounds_in_the_header_are_not_relied_on(cloud_command, tmp_path, around_the_first):
    source = write(tmp_path / "in.laz", site(51_000))
    patch(source, 179, "<6d", *np.repeat(positions(source)[0], 2) * around_the_first)
    result = cloud_command(source)
    assert np.array_equal(laspy.read(result.path).header.maxs, positions(result.path).max(axis=0))


def test_a_coarse_scale_is_kept_and_reported(cloud_command, tmp_path):
    assert "rounded by up to 5 mm" in cloud_command(write(tmp_path / "in.laz", scale=0.01)).said


def test_a_late_bad_point_leaves_the_old_output_or_goes_to_a_list(cloud_command, tmp_path, monkeypatch):
    monkeypatch.setattr(las, "CHUNK_POINTS", 500)
    xyz = site()
    xyz[1700, 0], xyz[1800, 2] = 1_000_000, -9999
    source = write(tmp_path / "in.laz", xyz)
    (tmp_path / "out.laz").write_text("old")
    refused = cloud_command(source)
    assert "Point 1701 (1000000, " in refused.said and "--rejected" in refused.said
    assert refused.path.read_text() == "old"
    result = cloud_command(source, f"{USUAL} --rejected left.csv")
    assert result.status == 1 and "Transformed: 1998. Rejected: 2." in result.said
    first, second = csv.DictReader((tmp_path / "left.csv").read_text().splitlines())
    assert (first["point"], float(first["x"]), second["point"]) == ("1701", 1_000_000, "1801")
    assert "coverage" in first["reason"] and "placeholder" in second["reason"]


@pytest.mark.parametrize("name", ["out.las", "out.laz"])
def test_a_full_disk(cloud_command, tmp_path, mount, name):
    disk = mount("size=16k")
    result = cloud_command(write(tmp_path / "in.las", site(9000)), out=str(disk / name))
    assert "Cannot write" in result.said and not list(disk.iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"out": "-"}, "ends in .las or .laz"),
        ({"out": "in.laz"}, "would overwrite"),
        ({"options": f"{USUAL} --rejected out.laz"}, "would overwrite"),
    ],
)
def test_names_that_are_refused(cloud_command, tmp_path, arguments, message):
    result = cloud_command(write(tmp_path / "in.laz"), **arguments)
    assert result.status == 2 and message in result.said


def test_options_that_do_not_apply_are_warned_of(cloud_command, tmp_path):
    result = cloud_command(write(tmp_path / "in.laz"), f"{USUAL} --uncertainty --tolerance-h 0 --z-field z --control c")
    assert result.status == 0
    assert all(
        f"{flag} does not apply" in result.said for flag in ["--uncertainty", "--tolerance-h", "--z-field", "--control"]
    )


def test_ctrl_c_while_lazrs_writes_is_a_cancellation(cloud_command, tmp_path, monkeypatch):
    class Interrupted(io.FileIO):
        def write(self, data):
            if len(data) > 5000:  # the packed points
                signal.raise_signal(signal.SIGINT)
            return super().write(data)

    source, usual = write(tmp_path / "in.las"), Path.open
    monkeypatch.setattr(
        Path,
        "open",
        lambda path, *how, **more: Interrupted(path, "w+") if how == ("w+b",) else usual(path, *how, **more),
    )
    result = cloud_command(source)
    assert result.status == 130 and "Cancelled" in result.said


def test_a_cloud_is_known_by_its_content(cloud_command, tmp_path):
    assert cloud_command(write(tmp_path / "in.laz").rename(tmp_path / "survey.txt")).status == 0
    (text := tmp_path / "text.las").write_text("LASF,lat,lon,h\nA,59.91,10.75,100\n")
    assert cloud_command(text, out="out.csv").status == 0
    assert "not a LAS or LAZ file" in cloud_command(text, out="other.laz").said


@pytest.mark.parametrize("package", ["laspy", "lazrs"])
def test_a_missing_package_is_named(cloud_command, tmp_path, monkeypatch, package):
    source = write(tmp_path / "in.laz")
    monkeypatch.setitem(sys.modules, package, None)
    monkeypatch.delitem(sys.modules, "qgis.core", raising=False)  # the command runs outside QGIS
    said = cloud_command(source).said
    assert f"{package} is missing" in said and 'pip install "laspy[lazrs]' in said


@pytest.mark.parametrize("stale", ["out.v2.copc.laz", "out.copc.laz", "ept_out.v2", "ept_out", "out.v2.lax"])
def test_what_was_made_from_an_earlier_result_is_named_and_left(cloud_command, tmp_path, stale):
    source = write(tmp_path / "in.laz", site(50))
    assert stale not in cloud_command(source, out="out.v2.laz").said
    (tmp_path / stale).mkdir() if stale.startswith("ept") else (tmp_path / stale).write_text("old")
    result = cloud_command(source, out="out.v2.laz")
    assert result.status == 0 and stale in result.said.partition("warning:")[2] and (tmp_path / stale).exists()


def test_a_chunk_past_2_gib_is_found_where_numpy_sums_in_32_bits(tmp_path, monkeypatch):
    """Simulates numpy 1 on Windows, and a file that large by a hole in it."""

    class Narrow(np.ndarray):
        def sum(self):
            return np.asarray(self).sum(dtype=np.int32)

    def array(values, dtype=None):
        return np.array(values, dtype) if dtype else np.array(values, np.int32).view(Narrow)

    file, hole = las.LasFile(write(tmp_path / "in.laz")), 1_200_000_000
    content, start = file.path.read_bytes(), file.header.offset_to_point_data + 8
    with file.path.open("wb") as stretched:
        stretched.seek(start + 2 * hole)
        stretched.write(content[start:])
    file._layered_chunks[:0] = [(50_000, hole)] * 2
    file.header.point_count += 100_000
    monkeypatch.setattr(las, "np", SimpleNamespace(**{**vars(np), "array": array}))
    file._check_layers_at(100_001)  # refuses the file unless it unpacks the right bytes
    file.path.unlink()
