"""Take stock of what programs and models depend on. The same code recorded the first release, in tests/released."""

import inspect

from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingModelAlgorithm

import euref89
from tools import SAMPLE

from .layers import Feedback, rows, run, vertices
from .released_algorithms import type_of
from .released_scripts import commands, main


def names():
    """The public names, each with what must not change about it."""
    found = {}
    for name in euref89.__all__:
        public = getattr(euref89, name)
        found[name] = ""
        if inspect.isfunction(public) or name == "Result":
            for at, each in enumerate(inspect.signature(public).parameters.values()):
                found[f"{name}({each.name})"] = f"{at} {each.kind.name} {each.default!r}"
    for algorithm in QgsApplication.processingRegistry().providerById("euref89").algorithms():
        for each in algorithm.parameterDefinitions():
            found[f"{algorithm.id()} {each.name()}"] = type_of(each)
            if each.type() == "enum" and not each.allowMultiple():
                found[f"{algorithm.id()} {each.name()}"] += f" {each.defaultValue()}"
            for option in each.options() if each.type() == "enum" and algorithm.name() != "checkresiduals" else ():
                found[f"{each.name()}={option}"] = ""
        found.update({f"{algorithm.id()} > {each.name()}": "" for each in algorithm.outputDefinitions()})
    for command, parser in commands().items():
        for action in parser._actions:
            found.update({f"euref89 {command} {flag}": repr(action.default) for flag in action.option_strings})
    return found


def sample():
    return [run("import", FILE=str(SAMPLE / f"stations_{each}.csv")) for each in ("itrf2014", "euref89")]


def command_output(scratch):
    """The command line's CSV for a table with columns of every kind."""
    text = "Punkt;Label;X;Y;Høyde;Dato;frame;datum;kode\n007;a;6642681,51;597868,38;100;02.07.2025;IGS14;x;7001\n"
    (scratch / "in.csv").write_text(text, encoding="utf-8")
    main(
        [
            "transform",
            str(scratch / "in.csv"),
            str(scratch / "out.csv"),
            "--source-crs",
            "32632",
            "--target-crs",
            "5950",
        ]
    )
    return (scratch / "out.csv").read_text(encoding="utf-8")


def results(folder):
    """The fields and the first feature of some runs, among them those of a stored strategy file and model."""
    kept = sample()
    survey, control = (each.layer() for each in kept)
    both = {"INPUT": survey, "CONTROL": control}
    runs = {
        "import": kept[0],
        "transform": run("transform", **both, TARGET_CRS="EPSG:25833", HEIGHT_SYSTEM="NN2000"),
        "NN1954": run("transform", INPUT=survey, TARGET_CRS="EPSG:6173", STRATEGY="KETAL2002"),
        "inverse": run("inverse", INPUT=control, EPOCH="2030", TARGET_FRAME="IGS20", TARGET_CRS="EPSG:25833"),
        "fit": run("fit", **both, MODEL="HELMERT7"),
        "strategy file": run(
            "transform",
            INPUT=survey,
            STRATEGY="CUSTOM",
            STRATEGY_FILE=str(folder / "fitted.json"),
            TARGET_CRS="EPSG:5973",
        ),
    }
    layers = {name: each.layer() for name, each in runs.items()}
    kept.append(run("compare", **both))
    model, context = QgsProcessingModelAlgorithm(), QgsProcessingContext()
    assert model.fromFile(str(folder / "example.model3"))
    outputs = {each.name(): "TEMPORARY_OUTPUT" for each in model.destinationParameterDefinitions()}
    values, succeeded = model.run({**both, **outputs, "TOLERANCE": 5, "TARGET_CRS": "EPSG:5973"}, context, Feedback())
    assert succeeded
    (over,) = (context.getMapLayer(values[name]) for name in outputs if name.startswith("keep"))
    layers.update(compare=kept[-1].layer("TABLE"), model=over)
    return {
        name: {"count": each.featureCount(), "row": rows(each)[0], "vertex": list(*vertices(each)[:1])}
        for name, each in layers.items()
    }
