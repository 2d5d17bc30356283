from euref89.plugin.formats.first_rows import of_file
from euref89.plugin.formats.points import ColumnChoice
from tools import ROOT


def rows_of(tmp_path, text, **choice):
    (path := tmp_path / "points.csv").write_text(text, encoding="utf-8")
    return of_file(path, ColumnChoice(**choice))


def test_a_settled_table_comes_with_its_roles(tmp_path):
    table = rows_of(tmp_path, "A title\nnr;nord;øst;høyde;dato\n" + "A;6642681,5;597868,4;100,1;2025-07-02\n" * 9)
    assert table.roles == {"ID_FIELD": 0, "Y_FIELD": 1, "X_FIELD": 2, "Z_FIELD": 3, "EPOCH_FIELD": 4}
    assert (table.names[2], table.references[2], len(table.rows), table.rows[0][3]) == ("øst", "column_3", 5, "100,1")


def test_a_table_that_is_not_understood_has_none(tmp_path):
    table = rows_of(tmp_path, "a,b,c\nd,e,f\n")
    assert table.roles == {} and table.rows == [["a", "b", "c"], ["d", "e", "f"]]


def test_a_wrong_choice_still_leaves_the_table_to_choose_from(tmp_path):
    assert rows_of(tmp_path, "lat,lon\n59.91,10.75\n", x="column_2").references == ["column_1", "column_2"]


def test_other_formats_and_missing_files_have_no_columns(tmp_path):
    assert of_file(ROOT / "tests" / "cli" / "cases" / "log.nmea", ColumnChoice()) is None
    assert of_file(tmp_path / "missing.csv", ColumnChoice()) is None
