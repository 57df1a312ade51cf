"""Tables line up on a terminal, and users' text stays text in them."""

from praya.tables import TextTable, aligned


def test_columns_line_up_whatever_the_width_of_a_character():
    table = TextTable(("firm", "qty", "note"), [("\u9999\u6e2f\u4ea4", 5, ""), ("AAA", 1200, "x")])
    assert table.lines() == ["firm    qty   note", "\u9999\u6e2f\u4ea4  5", "AAA     1200  x"]


def test_a_cell_cannot_add_a_line_drive_a_terminal_or_run_in_a_spreadsheet():
    table = TextTable(("why",), [("a\nb\x1b[2J",), ("=1+1, [bold]",)])
    assert table.lines() == ["why", r"a\nb\x1b[2J", "=1+1, [bold]"]
    assert table.csv_lines() == ["why", r"a\nb\x1b[2J", '"\'=1+1, [bold]"']


def test_figures_are_set_to_the_right_of_their_columns():
    assert aligned(("kill", "1.5 s", "ok"), (6, 8, 4), figures=True) == "kill       1.5 s    ok"
