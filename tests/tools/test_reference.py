"""The tool that writes the generated parts of docs/reference/."""

import pytest
from pydantic import Field

from praya.runtime.settings import Settings
from tools.reference import commands, metrics, protos, rejects, settings
from tools.reference.__main__ import main
from tools.reference.pages import MARKER, SourceError, table


def test_the_check_fails_while_a_page_is_stale_and_the_head_is_kept(tmp_path, capsys):
    page = tmp_path / "a.md"
    page.write_text(f"# Head\n{MARKER}\nold\n")
    runs = [main(each, tmp_path, {"a.md": lambda: "new"}) for each in (["--check"], ["--check"])]
    assert runs == [1, 1]
    assert "a.md is stale: run `make docs`" in capsys.readouterr().err
    runs = [main(each, tmp_path, {"a.md": lambda: "new"}) for each in ([], ["--check"])]
    assert (runs, page.read_text()) == ([0, 0], f"# Head\n{MARKER}\n\nnew\n")


def test_a_page_with_no_marker_is_left_alone(tmp_path, capsys):
    (tmp_path / "a.md").write_text("# Head\n")
    assert main([], tmp_path, {"a.md": lambda: "new"}) == 1
    assert "a.md has lost its line" in capsys.readouterr().err
    assert (tmp_path / "a.md").read_text() == "# Head\n"


def test_a_cell_stays_one_cell_of_text():
    assert table(["A"], [["<b>|\n`<c>`"]]).splitlines()[2] == r"| &lt;b>\| `<c>` |"


def test_a_code_needs_a_meaning_and_a_cure():
    code = '# Orders\nLATE: Final = "late"\n'
    page = rejects.code_tables(code + '"""Too\nlate.\n\nHurry."""')
    assert page.startswith("## Orders\n")
    assert page.endswith("| `late` | Too late. | Hurry. |\n")
    for rest in ("", '"""Too late."""'):
        with pytest.raises(SourceError, match="the code late needs a docstring"):
            rejects.code_tables(code + rest)


class SpareRoomSettings(Settings):
    beds: int = Field(default=2, ge=1, le=1000)
    """How many."""


class BareSettings(Settings):
    beds: int = 2


def test_a_setting_needs_a_meaning():
    page = settings.section(SpareRoomSettings)
    assert page.startswith("## Spare room\n")
    assert page.endswith("| `PRAYA_BEDS` | `2` | at least 1, at most 1,000 | How many. |\n")
    with pytest.raises(SourceError, match=r"BareSettings\.beds needs a docstring"):
        settings.section(BareSettings)


def test_a_metric_is_listed_under_its_service_or_named_if_it_cannot_be(tmp_path):
    file = tmp_path / "services/praya_risk/a.py"
    file.parent.mkdir(parents=True)
    file.write_text('self.metrics.counter("alerts", "Raised", level=level).inc()')
    page = metrics.write(tmp_path)
    assert page.startswith("## Risk\n")
    assert page.endswith("| `praya_alerts_total` | counter | `level` | Raised |\n")
    file.write_text('gauge(name, "Raised")')
    with pytest.raises(SourceError, match=r"^services/praya_risk/a\.py:1: "):
        metrics.write(tmp_path)


def test_a_groups_shared_options_are_listed_once():
    serve = commands.write().partition("## `praya serve`")[2].partition("\n## ")[0]
    gateway = serve.partition("### `praya serve gateway`")[2].partition("\n### ")[0]
    assert serve.count("* `--status-port") == 1
    assert ("--fix-port" in gateway, "--status-port" in gateway) == (True, False)


def test_the_protos_page_has_what_calls_carry_and_not_what_is_only_stored():
    page = protos.write()
    assert "| `OrderStream` | stream [OrderStreamRequest](#orderstreamrequest) |" in page
    assert "| `new_password` | 4 | string | 12 to 256 characters. |" in page
    assert ("### Report\n" in page, "### SavedTimer\n" in page) == (True, False)
