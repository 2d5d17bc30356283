"""Run the command line in this process."""

import csv
from types import SimpleNamespace

import numpy as np
import pytest

from euref89.plugin.cli.main import main


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Runs a command on a file with some content, and returns its status, its messages and its CSV."""
    monkeypatch.chdir(tmp_path)

    def run(name, content, *options, file="points.txt"):
        if content is not None:
            (tmp_path / file).write_bytes(content.encode() if isinstance(content, str) else content)
        status = main([name, str(file), "-", *" ".join(map(str, options)).split()])
        out, said = capfd.readouterr()
        rows = list(csv.DictReader(out.splitlines()))
        points = np.array([[float(cell or "nan") for cell in list(row.values())[1:4]] for row in rows])
        return SimpleNamespace(status=status, said=" ".join(said.split()), out=out, rows=rows, points=points)

    return run
