"""A result as a file of its own: the staging file is converted beside the target, checked, and then moved."""

from __future__ import annotations

import codecs
import re
import shutil
from pathlib import Path

from qgis.core import QgsProviderRegistry, QgsVectorFileWriter

from ...messages.codes import Code
from ...messages.errors import refused
from ...messages.translation import tr
from ..file_formats import CSV, FILE_FORMATS, FLATGEOBUF, GEOJSON, SHAPEFILE, files_of
from ..gdal_calls import copy_layer, failing_loudly, looking_into, make_sure_of_room
from .labels import epsg_code, horizontal_code
from .staging_file import StagingFile
from .store import LayerAddress, Publication, Store

# What `losses` says in full, or what is no loss.
_SAID_ALREADY = re.compile(
    r"has been truncated to|too larger? number|Non-conformant content|does not support M|measured geometry", re.I
)
_UNTRUE_OF_GEOJSON = "Z component will be discarded"  # newer GDALs say so, and keep it
_WARNINGS_SHOWN = 10


def check_label(staging: StagingFile) -> None:
    """GeoJSON that names no CRS is WGS 84 by definition."""
    reference, known = staging.reference, staging.destination.format
    if known is GEOJSON and staging.spatial and reference and not (epsg_code(reference) or horizontal_code(reference)):
        raise refused(
            Code.CANNOT_WRITE,
            tr(
                "The format of {path} cannot be trusted with these coordinates or their CRS. Use GeoPackage.",
                path=staging.destination.path,
            ),
        )


class FileStore(Store):
    """Any format but the databases."""

    def __init__(self, publication: Publication, encoding: str) -> None:
        super().__init__(publication)
        try:
            self._encoding = "" if codecs.lookup(encoding).name == "utf-8" else encoding
        except LookupError:  # such as QGIS's "System"
            self._encoding = ""

    def prepare(self, staging: StagingFile) -> LayerAddress:
        target, known = staging.destination.path, staging.destination.format
        staged = self.files.stage(target).with_suffix(target.suffix.lower())
        with failing_loudly(target) as messages:
            copy_layer(staging.path, str(staged), self._options(staging), self.cancelled)
            messages.check()
            said = [text for text in dict.fromkeys(messages.warnings) if not _SAID_ALREADY.search(text)]
            said = [text for text in said if not (known is GEOJSON and _UNTRUE_OF_GEOJSON in text)]
            self.log.warn(Code.OUTPUT_LOSS, *[f"{target.name}: {text}" for text in said[:_WARNINGS_SHOWN]])
            if not staged.exists() and known is SHAPEFILE:  # a table is a .dbf alone
                staged = staged.with_suffix(".dbf")
            make_sure_of_room(staged.parent)
            if staging.count:
                self._check(staged, staging)
            if known is CSV and self._encoding:
                self._recode(staged)
            # Files that differ only in their suffix share one .qmd, so the one that is there may be an input's.
            owns_metadata = not (target.with_suffix(".qmd").exists() and _has_namesake(target))
            if staging.metadata and owns_metadata:
                QgsProviderRegistry.instance().saveLayerMetadata("ogr", str(staged), staging.metadata)
                make_sure_of_room(staged.parent)
            parts = {_final_name(part, target): part for part in (staged, *sorted(staged.parent.iterdir()))}
        stale = {*files_of(target), *[target.with_suffix(".qmd")] * owns_metadata} - parts.keys()
        self.files.add(parts, sorted(stale))
        return LayerAddress(str(_final_name(staged, target)))

    def _options(self, staging: StagingFile) -> list[str]:
        known = staging.destination.format
        layer_options = dict(each.split("=", 1) for each in QgsVectorFileWriter.defaultLayerOptions(known.driver))
        if known is SHAPEFILE:
            layer_options["ENCODING"] = self._encoding or "UTF-8"
        if known is FLATGEOBUF and (staging.without_geometry or not staging.spatial):  # the index would leave those out
            layer_options["SPATIAL_INDEX"] = "NO"
        name = staging.destination.table.lstrip("-") or "result"  # or GDAL takes it for an option
        options = ["-f", known.driver, "-nln", name, "-unsetFid"]
        options += [word for key, value in layer_options.items() for word in ("-lco", f"{key}={value}")]
        options += [
            word for each in QgsVectorFileWriter.defaultDatasetOptions(known.driver) for word in ("-dsco", each)
        ]
        if not (known.geometry and staging.spatial):
            return [*options, "-nlt", "NONE"]
        if not known.optional_z:
            options += ["-dim", "XY" + "Z" * bool(staging.z) + "M" * bool(staging.m)]
        reference = staging.reference
        if known.crs_by_code and reference and not epsg_code(reference) and (code := horizontal_code(reference)):
            options += ["-a_srs", f"EPSG:{code}"]
        elif known is SHAPEFILE and reference and reference.IsGeocentric():  # a .prj has no words for it
            options += ["-a_srs", "None"]
        return options

    def _check(self, staged: Path, staging: StagingFile) -> None:
        """Make sure that every feature is there, and say what is missing of the CRS."""
        known, before = staging.destination.format, set(staged.parent.iterdir())
        with looking_into(staged) as written:
            layer = written.GetLayer(0) if written and written.GetLayerCount() else None
            extra = (0 if layer is None else layer.GetFeatureCount()) - staging.count
            if extra < 0 and known is FLATGEOBUF and (staging.without_geometry or not staging.spatial):
                raise OSError(tr("this GDAL leaves features without a geometry out of FlatGeobuf. Use GeoPackage"))
            # A spreadsheet's reader may take the header for a row.
            if layer is None or extra not in ((0,) if known.geometry else (0, 1)):
                raise OSError(tr("not every feature was written"))
            label = layer.GetSpatialRef()
            if staging.reference and (label is None or (staging.reference.IsCompound() and not label.IsCompound())):
                path, crs = staging.destination.path.name, staging.reference.GetName()
                self.log.notes.append(tr("{path} does not record its CRS, which is {crs}.", path=path, crs=crs))
        for made_by_reading in set(staged.parent.iterdir()) - before:
            made_by_reading.unlink()

    def _recode(self, staged: Path) -> None:
        recoded = staged.with_name(".recoded")
        try:
            with staged.open(encoding="utf-8", newline="") as old:  # noqa: SIM117
                with recoded.open("w", encoding=self._encoding, newline="") as new:
                    shutil.copyfileobj(old, new)
            shutil.move(recoded, staged)
        except UnicodeError:
            recoded.unlink()
            self.log.warn(
                Code.OUTPUT_LOSS,
                tr(
                    "{encoding} lacks some of the characters, so {path} is UTF-8.",
                    encoding=self._encoding,
                    path=staged.name,
                ),
            )


def _final_name(part: Path, target: Path) -> Path:
    """GDAL writes its suffixes in lower case, whatever is asked for."""
    if part.suffix == target.suffix.lower():
        return target
    return target.with_suffix(part.suffix.upper() if target.suffix == ".SHP" and part.suffix != ".qmd" else part.suffix)


def _has_namesake(target: Path) -> bool:
    suffixes = {suffix for each in FILE_FORMATS if not each.tables for suffix in each.suffixes}
    return any(target.with_suffix(each).exists() for each in suffixes - {target.suffix.lower()})
