"""metadata.txt, as QGIS reads it."""

import configparser

from tools import ROOT


def test_qgis_4_is_declared_by_the_maximum_version_alone():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    assert metadata["general"]["qgisMaximumVersion"] == "4.99" and "supportsQt6" not in metadata["general"]


def test_the_packages_that_qgis_does_not_bring_are_named_as_the_plugin_site_demands():
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    assert "laspy" in metadata["general"]["about"]
