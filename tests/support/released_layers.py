"""The layers that release 1.1.0 wrote, and the runs on them. That release ran this to make tests/released/1.1.0."""

from .layers import run

_UTM = "name,east,north,{},frame\nP1,597868.38,6642681.51,{},{}\n"
FILES = {
    "stated": ("name,lat,lon,ellipsoidal height,frame,date\nP1,59.91,10.75,100,ITRF2014,2025-01-01\n", {}),
    "assumed": ("name,lat,lon,height,frame,epoch\nP1,59.91,10.75,100,ITRF2014,2025\n", {}),
    "egm96": ("name,lat,lon,Height (EGM96),frame,epoch\nP1,59.91,10.75,60.8,ITRF2014,2025\n", {}),
    "cpos": ("name,lat,lon,ellipsoidal height,datum\nP1,59.91,10.75,100,EUREF89\n", {}),
    "bare_utm": (_UTM.format("height", 60.7, "EUREF89"), {"SOURCE_CRS": "EPSG:25832"}),
}
RESULTS = {"nn2000": {"TARGET_CRS": "EPSG:5972"}, "utm": {"TARGET_CRS": "EPSG:25832"}}
_INVERSE = {"EPOCH": "2025", "TARGET_FRAME": "ITRF2020"}
NEXT_STEPS = {
    "stated.gpkg": ("transform", {"TARGET_CRS": "EPSG:5972"}),
    "assumed.shp": ("transform", {"TARGET_CRS": "EPSG:5972"}),
    "egm96.shp": ("transform", {"TARGET_CRS": "EPSG:5972"}),
    "cpos.shp": ("heights", {"HEIGHT_SYSTEM": "NN2000"}),
    "bare_utm.shp": ("inverse", {**_INVERSE, "HEIGHT_SYSTEM": "NN2000"}),
    "nn2000.shp": ("heights", {"HEIGHT_SYSTEM": "NN2000:2025"}),
    "utm.shp": ("inverse", _INVERSE),
}


def write(folder, scratch):
    for file in NEXT_STEPS:
        name = file.partition(".")[0]
        if name in RESULTS:
            run("transform", INPUT=str(folder / "stated.gpkg"), OUTPUT=str(folder / file), **RESULTS[name])
        else:
            (scratch / f"{name}.csv").write_text(FILES[name][0])
            run("import", FILE=str(scratch / f"{name}.csv"), OUTPUT=str(folder / file), **FILES[name][1])


def next_step(folder, file):
    algorithm, parameters = NEXT_STEPS[file]
    return run(algorithm, INPUT=str(folder / file), **parameters)


def results(folder):
    done = {file: next_step(folder, file) for file in NEXT_STEPS}
    return {file: {"fields": list(each.rows()[0]), "vertex": each.vertices()[0]} for file, each in done.items()}
