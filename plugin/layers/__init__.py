"""QGIS layers in and out: reading, staging, publishing and style."""
