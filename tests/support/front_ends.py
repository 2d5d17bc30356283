"""Ask the same of the command and of Processing, in the algorithms' names for the options."""

from pathlib import Path
from types import SimpleNamespace

import pytest

from euref89.plugin.cli.main import main

_FILE_ALGORITHMS = {".kof": "surveyfile", ".sos": "surveyfile", ".las": "cloud", ".laz": "cloud", ".tif": "raster"}
_FLAGS = {"SOURCE_FRAME": "--frame", "TARGET_FRAME": "--frame"}
ITRF = {"SOURCE_FRAME": "ITRF2014", "EPOCH": "2025.0"}
TO_ITRF = {"TARGET_FRAME": "ITRF2014", "EPOCH": "2025.0"}


def flag(parameter):
    return _FLAGS.get(parameter) or "--" + parameter.lower().replace("_", "-")


def parameters_of(name):
    from qgis.core import QgsApplication

    algorithm = QgsApplication.processingRegistry().algorithmById(f"euref89:{name}")
    return {each.name() for each in algorithm.parameterDefinitions()}


def succeeded(done):
    assert done.status == 0, done.said
    return done


def algorithm(name, context=None, **parameters):
    """Runs one algorithm. QGIS passes over a parameter that it does not know, so that fails here."""
    from qgis.core import QgsProcessingContext, QgsProject

    from .layers import attempt

    unknown = set(parameters) - parameters_of(name)
    assert not unknown, f"euref89:{name} has no {sorted(unknown)}"
    context = context or QgsProcessingContext()
    context.setProject(QgsProject.instance())
    plain = {key: str(value) if isinstance(value, Path) else value for key, value in parameters.items()}
    values, feedback = attempt(name, context, **plain)
    return SimpleNamespace(
        name=name,
        status=2 if values is None else 0,
        values=values,
        code=feedback.refusal and feedback.refusal.code,
        said=" ".join(feedback.textLog().split()),
        warnings=list(map(str, feedback.log.warnings)),
        error=str(feedback.refusal or ""),
        path=Path(plain.get("OUTPUT", "")),
    )


@pytest.fixture
def by_command(tmp_path, capfd):
    """Runs transform, inverse, heights, compare or fit. If it is refused, nothing may be left behind."""

    def run(name, source, out, **parameters):
        words, before = [name, str(source), str(tmp_path / out)], set(tmp_path.iterdir())
        for parameter, value in parameters.items():
            words += [flag(parameter)] if value is True else [flag(parameter), str(value)]
        capfd.readouterr()
        try:
            status = main(words)
        except SystemExit:  # its status 2 must not pass for a refusal
            pytest.fail(capfd.readouterr().err.splitlines()[-1])
        said = capfd.readouterr().err
        assert status < 2 or set(tmp_path.iterdir()) == before
        return SimpleNamespace(
            name=name,
            status=status,
            said=" ".join(said.split()),
            warnings=[line for line in said.splitlines() if line.startswith("warning: ")],
            error=said.partition("error: ")[2],
            path=tmp_path / out,
        )

    return run


@pytest.fixture
def in_processing(tmp_path, qgis):
    """The same, by the algorithm for that kind of file. A CSV is imported first, and its result is a GeoPackage."""

    def run(name, source, out, **parameters):
        out = tmp_path / out
        if source.suffix == ".csv":
            source = succeeded(algorithm("import", FILE=source, OUTPUT=source.with_suffix(".gpkg"))).path
        if source.suffix in _FILE_ALGORITHMS:
            parameters.update({"HEIGHTS_ONLY": True} if name == "heights" else {})
            name = _FILE_ALGORITHMS[source.suffix]
        elif out.suffix == ".csv":
            out = out.with_suffix(".gpkg")
        done = algorithm(name, INPUT=source, OUTPUT=out, **parameters)
        assert out.exists() == (done.status == 0)
        return done

    return run


@pytest.fixture(params=["by_command", pytest.param("in_processing", marks=pytest.mark.needs("qgis"))])
def front_end(request):
    return request.getfixturevalue(request.param)
