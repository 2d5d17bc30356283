"""The command and files that are open, locked or protected. On Windows the locks are real."""

import os
import stat
import sys
import tempfile
from contextlib import nullcontext

import pytest

from euref89.plugin.cli.main import main
from support import samples
from support.open_files import as_on_windows, is_open, locked, no_garbage_collection

SUFFIXES = [".csv", ".kof", ".laz", ".tif"]


@pytest.fixture
def convert(capfd):
    def run(source, output, *more):
        heights = ["--source-heights", "KEEP"] if source.suffix == ".kof" else []
        status = main(["transform", str(source), str(output), *samples.OPTIONS, *heights, *more])
        return status, capfd.readouterr().err

    return run


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".gz", ".zip"])
@pytest.mark.parametrize("more", [[], ["--target-crs", "23032"]], ids=["run", "refused"])
def test_every_reader_closes_its_file(convert, tmp_path, suffix, more):
    source = samples.write(tmp_path / f"in{suffix}")
    with no_garbage_collection():
        status, said = convert(source, tmp_path / f"out{suffix if suffix in SUFFIXES else '.csv'}", *more)
        assert status == (2 if more else 0), said
        assert not is_open(source)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_locked_input_is_said_to_be_locked(convert, tmp_path, suffix):
    source = samples.write(tmp_path / f"in{suffix}")
    with locked(source):
        status, said = convert(source, tmp_path / f"out{suffix}")
    assert status == 2 and "locked by another program" in said and list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("protected", ["out", "left"])
def test_a_read_only_output_is_refused_and_nothing_is_left(convert, tmp_path, suffix, protected):
    source = samples.write(tmp_path / f"in{suffix}")
    outputs = {"out": tmp_path / f"out{suffix}", "left": tmp_path / "left.csv"}
    outputs[protected].write_text("delivered")
    outputs[protected].chmod(stat.S_IREAD)
    status, said = convert(source, outputs["out"], "--rejected", str(outputs["left"]))
    assert status == 2 and f"{outputs[protected]}: it is read-only" in said
    assert outputs[protected].read_text() == "delivered" and set(tmp_path.iterdir()) == {source, outputs[protected]}


@pytest.mark.needs("windows")
def test_an_output_that_another_program_has_open_is_kept(convert, tmp_path):
    source, output = samples.write(tmp_path / "in.csv"), tmp_path / "out.csv"
    output.write_text("delivered")
    with output.open():
        status, said = convert(source, output)
    assert status == 2 and "it is open in a program" in said
    assert output.read_text() == "delivered" and set(tmp_path.iterdir()) == {source, output}


def test_standard_inputs_copy_is_removed_after_a_refusal(tmp_path, monkeypatch, capfd):
    source = samples.write(tmp_path / "in.csv")
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    with source.open() as given, no_garbage_collection(), nullcontext() if os.name == "nt" else as_on_windows():
        monkeypatch.setattr(sys, "stdin", given)
        assert main(["transform", "-", *samples.OPTIONS, "--target-crs", "23032"]) == 2
    assert "ED50" in capfd.readouterr().err and not list(scratch.iterdir())
