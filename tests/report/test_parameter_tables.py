import pytest

from euref89.plugin.tasks.algorithms import ALGORITHMS
from tools.parameter_tables import PAGES, TABLE, remade, table_of


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_the_manuals_tables_are_current(path):
    text = path.read_text(encoding="utf-8")
    assert text == remade(text), "Run python -m tools.parameter_tables"


def test_every_algorithm_with_parameters_has_one_table():
    found = [name for path in PAGES for name in TABLE.findall(path.read_text(encoding="utf-8"))]
    assert sorted(found) == sorted(task.id for task in ALGORITHMS if task.options)


@pytest.mark.parametrize("task", ALGORITHMS, ids=lambda task: task.id)
def test_a_table_names_every_parameter_and_result(task):
    assert [each.name for each in (*task.options, *task.results) if f"`{each.name}`" not in table_of(task)] == []
