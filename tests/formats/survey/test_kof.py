"""What an imported KOF file's record and header state."""

import pytest

from support.files import read
from support.synthetic_files import KOF


@pytest.mark.parametrize(
    ("system", "label", "record", "frame", "heights", "warning"),
    [
        (22, "NN2000:2018", "EUREF89; NN2000?; -; 0", "EUREF89", "NN2000", "rest on an assumption"),
        (22, "NN1954", "EUREF89; NN2000; -; 0", "EUREF89", "NN1954", "It is ignored"),
        (62, "NN1954", "ITRF2014; NN1954; 2025.0000; 0", "ITRF2014", "NN1954", "as their points"),
        (22, "NN1954", "ITRF2014; NN1954; 2025.0000; 0", "EUREF89", "NN1954", "It is ignored"),
    ],
)
def test_a_record_is_believed_where_it_fits_the_header(tmp_path, system, label, record, frame, heights, warning):
    text = f" 00 Høydesystem: {label}\n{KOF.replace(' 22 ', f' {system} ')} 00 euref89-record 2: {record}\n"
    file = read(tmp_path / "a.kof", text)
    assert (file.frame, file.heights) == (frame, heights) and warning in file.warnings + file.notes
    assert (file.epochs[0] == 2025) == (frame == "ITRF2014")


def test_the_version_is_not_taken_for_a_system_that_is_left_blank(tmp_path):
    assert read(tmp_path / "a.kof", KOF.replace(" 22 ", "    ")).crs is None
