from pathlib import Path

import pytest

from support import installed_grids, needs
from tools.scratch_profile import ScratchProfile


@pytest.fixture(scope="session", autouse=True)
def virtual_screen():
    needs.require("xvfb-run")


@pytest.fixture(scope="module", params=["english", "stand-ins"])
def wording(request):
    """Rewording a message must change no behaviour, so a script also runs with every one of them replaced."""
    return request.param


@pytest.fixture(scope="session")
def desktop(tmp_path_factory):
    """Runs a script in the real desktop, with the grids that this machine has. With none, AUTO is COMPACT."""
    grids = tmp_path_factory.mktemp("grids_at_hand")
    installed_grids.gather(grids)

    def run(script, settings="", wording="english"):
        profile = ScratchProfile(tmp_path_factory.mktemp("desktop"), grids, settings)
        profile.environment["STAND_INS"] = "" if wording == "english" else "1"
        return profile.desktop(Path(__file__).parent / script)

    return run
