import re

from cmdp_planner.cli.main import main
from cmdp_planner.settings.planner import PlannerSettings
from cmdp_planner.settings.planner_setup import PlannerSetup
from test.paths import ROOT

PAGE = (ROOT / "docs" / "missions.md").read_text()


def test_the_examples_do_what_the_page_says(tmp_path, monkeypatch, capsys):
    (tmp_path / "config").symlink_to(ROOT / "config")
    monkeypatch.chdir(tmp_path)
    for name, text in re.findall(r"```yaml\n# (\S+)\n(.*?)```", PAGE, re.DOTALL):
        (tmp_path / name).write_text(text)
    first, *others = re.findall(r"^cmdp-planner (.*)", PAGE, re.MULTILINE)
    assert main(first.split()) == 0
    assert capsys.readouterr() == (re.search(r"```text\n(.*?)```", PAGE, re.DOTALL)[1], "")
    assert [main(command.split()) for command in others] == [0, 0]
    assert {"sortie-1.plan", "sortie-2.plan", "route.kml"} < {f.name for f in tmp_path.iterdir()}
    settings = PlannerSettings(map="windy.yaml")
    assert PlannerSetup(settings).mission.objective == "sequence"
    assert PlannerSetup(settings, given=["objective"]).mission.objective == "reach"
