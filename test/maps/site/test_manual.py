import re

from cmdp_planner.cli.main import main
from test.paths import ROOT

PAGE = (ROOT / "docs" / "sites.md").read_text()
VEHICLE_PAGE = (ROOT / "docs" / "calibration.md").read_text()


def test_the_example_prints_what_the_page_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"```yaml\n# (\S+)\n(.*?)```", PAGE + VEHICLE_PAGE, re.DOTALL):
        (tmp_path / name).write_text(text)
    command, output = re.search(r"```sh\n(.*?)```\s+```text\n(.*?)```", PAGE, re.DOTALL).groups()
    assert main(command.split()[1:]) == 0
    assert capsys.readouterr() == (output, "")
