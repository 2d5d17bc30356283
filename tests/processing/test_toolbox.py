import re
from pathlib import Path

from qgis.PyQt.QtCore import QUrl


def test_each_algorithm_has_a_group_and_help_that_leads_to_its_section(qgis):
    algorithms = qgis.processingRegistry().providerById("euref89").algorithms()
    assert len(algorithms) >= 9
    for algorithm in algorithms:
        assert algorithm.group() and algorithm.groupId(), algorithm.id()
        signpost = Path(QUrl(algorithm.helpUrl()).toLocalFile())
        page, anchor = re.search(r'url=(.*?)#(.*?)"', signpost.read_text(encoding="utf-8")).groups()
        heading = re.search(f'id="{anchor}">(.*)<', signpost.with_name(page).read_text(encoding="utf-8"))
        assert heading and (algorithm.id() in heading[1] or "example model" in heading[1]), algorithm.id()
