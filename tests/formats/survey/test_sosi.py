"""Importing SOSI."""

import numpy as np
import pytest

from euref89.plugin.formats.survey_reader import survey_suffix
from euref89.plugin.messages.errors import Euref89Error
from support.files import read
from support.survey_files import EVERY_KIND, HEAD, POINT, sosi_vertices
from support.synthetic_files import KOF, SOSI

END = ".SLUTT\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "points.txt"


def test_a_survey_file_is_known_by_its_content(path):
    assert not survey_suffix(path) and not survey_suffix(path.parent)
    for content, suffix in (
        (SOSI, ".sos"),
        (KOF, ".kof"),
        ("05 6642680.8\n1 2 3\n4 5 6", ""),
        ("", ""),
        ("LASF\0\0\0\1", ""),
    ):
        path.write_text(content, "utf-8")
        assert survey_suffix(path) == suffix


@pytest.mark.parametrize("encoding", ["cp865", "latin-1", "utf-8"])
def test_points_and_the_points_of_curves(path, encoding):
    file = read(path, SOSI.encode(encoding))
    assert (file.crs, file.heights, file.names) == ("EPSG:25832", "NN2000", ["Blåbær 1", "2.1", "2.2", "3"])
    expected = [
        [597867.858, 6642680.879, 60.73],
        [500000.002, 6600000.001, np.nan],
        [500000.004, 6600000.003, np.nan],
        [597877.858, 6642690.879, np.nan],
    ]
    np.testing.assert_allclose(file.coordinates, expected, rtol=0, atol=1e-6)
    assert "come as their points" in file.warnings


def test_arcs_units_and_levels_are_read_but_texts_and_surfaces_are_no_places(path):
    file = read(path, EVERY_KIND)
    np.testing.assert_allclose(file.coordinates, sosi_vertices(EVERY_KIND.encode())[:8], rtol=0, atol=1e-6)
    assert "TEKST" in file.warnings and "FLATE" in file.warnings and not file.bad


def test_coordinates_go_on_after_a_node(path):
    curve = ".KURVE 1:\n..HØYDE 5\n..N50 1\n..NØ\n664268088 59786786 ...KP 1\n664268188 59786886\n"
    assert read(path, HEAD + curve + END).coordinates[:, 2].tolist() == [5, 5]


def test_an_old_datum_or_a_file_that_is_cut_short(path):
    with pytest.raises(Euref89Error, match="ED50"):
        read(path, SOSI.replace("KOORDSYS 22", "KOORDSYS 32"))
    file = read(path, SOSI[: SOSI.index("97877858") + 5])
    assert (len(file.names), len(file.bad)) == (3, 1) and "no end mark" in file.warnings


@pytest.mark.parametrize("encoding", ["iso8859_10", "utf-8"])
def test_sami_names_in_iso8859_10_even_where_they_pass_for_utf_8(path, encoding):
    name = "Čáhcesuolu ášši áŋŋ áđđ Ŧž Åđ"
    text = HEAD.replace("UTF-8", "ISO8859-10") + POINT.replace("..NØH", f'..NAVN "{name}"\n..NØH') + END
    assert read(path, text.encode(encoding)).names == [name]


def test_seven_bit_letters_quotation_marks_and_joined_texts(path):
    text = HEAD.replace("UTF-8", "ND7") + POINT.replace("..NØH", '..NAVN "Bl}b{r ""1"" ! " &\n\'x\'\n..NØH') + END
    assert read(path, text.replace("Ø", "\\").replace("Å", "]")).names == ['Blåbær "1" ! x']


@pytest.mark.parametrize(
    ("datum", "comment", "heights", "warning"),
    [
        ("NN2000", "euref89-record 2: EUREF89; NN2000:2025; -; 0", "NN2000:2025", ""),
        ("NN2000", "Høydemodell HREF2025A", "NN2000:2025", ""),
        ("NN2000", "Transformert fra NN1954", "NN2000", ""),
        ("NN2000", "euref89-record 2: EUREF89; NN2000?; -; 0", "NN2000", "rest on an assumption"),
        ("NN2000", "euref89-record 2: EUREF89; NN2000; -; 3", "NN2000", "lost before"),
        ("NN54", "euref89-record 2: EUREF89; NN2000:2025; -; 0", "NN1954", "It is ignored"),
        ("NN54", "euref89-record 2: ITRF2014; NN1954; 2025.0; 0", "NN1954", "It is ignored"),
        ("NN54", "euref89-record 2: EUREF89", "NN1954", "It is ignored"),
        ("NN54", "euref89-record 99: EUREF89; NN1954; -; 0", "NN1954", "It is ignored"),
    ],
)
def test_a_record_is_believed_where_it_fits_the_head(path, datum, comment, heights, warning):
    file = read(path, f"{HEAD.replace('NN54', datum)}! {comment}\n{POINT}{END}")
    assert (file.frame, file.heights) == ("EUREF89", heights) and warning in file.warnings + file.notes
    assert warning or not (file.warnings or "ignored" in file.notes)
