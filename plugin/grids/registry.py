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
    )
}
GRID_USERS = tuple(dict.fromkeys(grid.used_by for grid in GRID_FILES.values()))
