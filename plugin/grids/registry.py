"""The official grid files, as OSGeo's PROJ-data publishes them."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

DEFAULT_ADDRESS = "https://cdn.proj.org"


@dataclass(frozen=True)
class GridFile:
    """A grid is known by its content: Norway's translation grid was once replaced under its name."""

    name: str
    used_by: str
    size_bytes: int
    sha256: str
    bands: int = 0  # how many of them to read; 0 for all

    def matches(self, content: bytes) -> bool:
        """Whether these are the published bytes."""
        return hashlib.sha256(content).hexdigest() == self.sha256


GRID_FILES = {
    grid.name: grid
    for grid in (
        GridFile(
            "eur_nkg_nkgrf17vel.tif",
            "NKG2020",
            715692,
            "515f68aeb59f659a3f3c340626cd060f58de6f93b4546df67732b906949e0d66",
        ),
        GridFile(
            "no_kv_NKGETRF14_EPSG7922_2000.tif",
            "NKG2020",
            2026550,
            "4f198074a4940171e130edbd7ec59cb1a3ba024c39f18a94404a13f285ef35c6",
        ),
        GridFile(
            "eur_nkg_nkgrf03vel_realigned.tif",
            "NKG2008",
            362495,
            "a646bd863c427c7623eb2b365878351bab9a0a9b67aa6792b2dd31c3ef58e0b9",
        ),
        GridFile(
            "no_kv_HREF2018B_NN2000_EUREF89.tif",
            "NN2000",
            269504,
            "112a42506e079a9c3f7a7a134729e4160494b101f5a9a8bcd6f5e99852b52275",
        ),
        GridFile(
            "no_kv_href2008a.tif",
            "NN1954",
            187292,
            "c93cf10e5aac7292fd8618496cb512094c91cb9568986a598c79b092a507d0cb",
        ),
        GridFile(
            "no_kv_Svalbard_EUREF89_SVD2024.tif",
            "SVD2024",
            237115,
            "01a1f422924fbe888cdfcf94feea42dde875460ce19fd695fcec75a1781d8dff",
        ),
        GridFile(
            "no_kv_HREF2025A_NN2000_EUREF89.tif",
            "NN2000:2025",
            299597,
            "6005c5bfb7c6b87e4dbb4c4f75fa589bd8fbceef71b711220bf173fab5fbb9f7",
        ),
        GridFile(
            "no_kv_HREF2018B_NN54_NN2000.tif",
            "NN1954",
            443391,
            "e5ec1d7114c6ba3ace224503b3d23f38050210865ee04d747384aafc79f67c3f",
        ),
        GridFile(
            "no_kv_CD_above_Ell_ETRS89_v2023b.tif",
            "CHART_DATUM",
            2900030,
            "4cfa3faaccd8e33a54cca404f5cf533b905648893772c81cc755f82ab83f912a",
            bands=1,  # the second is a standard deviation
        ),
        GridFile(
            "us_nga_egm96_15.tif",
            "EGM96",
            2710815,
            "db493027562c9b004d7220fa881f5603adada4e1c5029b933fa7de4547b0e78d",
        ),
    )
}
GRID_USERS = tuple(dict.fromkeys(grid.used_by for grid in GRID_FILES.values()))
