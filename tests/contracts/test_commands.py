import pytest
from typer.testing import CliRunner

from praya.cli.main import app
from praya.contracts.file import load_contracts


def praya(line, *more, status=0):
    result = CliRunner().invoke(app, [*line.split(), *map(str, more)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def rows(line, *more):
    return [" ".join(row.split()) for row in praya(line, *more).stdout.splitlines()]


def test_csv_has_a_row_for_each_series():
    assert rows("contracts feq --on 2027-03-01 --format csv")[:3] == [
        "series,last_trading_day,final_settlement_day",
        "FEQH7,2027-03-31,2027-04-02",
        "FEQM7,2027-06-30,2027-07-05",
    ]
    assert len(rows("contracts HSI --on 2027-03-01 --format csv")) == 1 + 9
    assert "HSI24000C7,2027-03-30,2027-03-31" in rows("contracts --on 2027-03-01 --format csv")


def test_a_products_table_marks_what_is_assumed():
    shown = rows("contracts LRA --on 2027-03-01")
    assert {"tick 5 assumed", "currency CNH", "LRAH7 2027-03-15 2027-03-17"} <= set(shown)
    assert {"LRA,tick,5,yes", "LRN,tick,10,no"} <= set(rows("contracts --terms --format csv"))


def test_the_summary_is_for_today_unless_told():
    assert rows("contracts") == rows("contracts --on today")
    assert any(row.startswith("HTF") and "not listed" in row for row in rows("contracts"))


def test_the_shipped_file_can_be_copied_and_edited(tmp_path):
    path = tmp_path / "mine.toml"
    text = praya("contracts --shipped-file").stdout
    path.write_text(text)
    assert load_contracts(path) == load_contracts(None)
    path.write_text(text.replace("USD Gold Futures", "=1+1 [/bold]"))
    assert "GDU,name,'=1+1 [/bold],no" in rows("contracts --terms --format csv --contracts", path)
    assert "name =1+1 [/bold]" in rows("contracts GDU --contracts", path)


def test_a_terminal_that_lacks_a_letter_gets_the_rest(tmp_path):
    path = tmp_path / "mine.toml"
    name = "Caf\u00e9 \U0001f469\u200d\U0001f33e"
    path.write_bytes(f'[products.COF]\nkind = "perpetual"\ntick = 1\nname = "{name}"'.encode())
    result = CliRunner(charset="ascii").invoke(app, ["contracts", "--contracts", str(path)])
    assert "Caf? ???" in result.stdout


def test_the_calendar_lists_holidays_eves_and_expiries():
    shown = rows("calendar FEM --from 2027-01-29 --to 2027-02-08 --format csv")
    assert [row.split(",")[:3] for row in shown] == [
        ["date", "event", "subject"],
        ["2027-01-29", "last trading day", "FEM"],
        ["2027-02-02", "settlement day", "FEM"],
        ["2027-02-05", "eve", "hong-kong"],
        ["2027-02-08", "holiday", "hong-kong"],
        ["2027-02-08", "holiday", "singapore"],
    ]
    assert "2027-03-31 Wed last trading day FEMH7, FEQH7" in rows("calendar --from 2027-03-01")


def test_a_timetable_shows_the_expiring_series_too():
    shown = rows("calendar FEM --on 2027-03-31 --format csv")
    assert {"FEM,01:00,closed,over", "FEMH7 (last day),18:30,closed,over"} <= set(shown)


def test_years_without_holidays_are_warned_of():
    assert "no holidays for 2061" in praya("contracts FEM --on 2060-01-05").stderr
    assert praya("contracts FEM --on 2027-03-01").stderr == ""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("contracts FEN", "there is no product 'FEN'; did you mean"),
        ("contracts FEMJ7", "did you mean FEM?"),
        ("calendar gold", "did you mean GDU or GDR?"),
        ("contracts --on 01/03/2027", "--on: '01/03/2027' is not a date such as 2027-03-01"),
        ("contracts --contracts missing.toml", "cannot read missing.toml"),
        ("calendar --from 2027-03-02 --to 2027-03-01", "before it starts"),
        ("calendar --from 2027-03-02 --to 2100-01-01", "at most 50 years"),
        ("calendar --on 2027-03-02 --to 2027-03-03", "either --on, or --from and --to"),
    ],
)
def test_bad_input_gets_one_sentence(line, message):
    result = praya(line, status=2)
    assert message in result.stderr
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)


def test_combinations_strategies_and_obligations():
    assert 'FEM,FEMJ7/K7,calendar spread,"sell FEMJ7, buy FEMK7",2027-04-30' in rows(
        "contracts FEM --combinations --on 2027-03-01 --format csv"
    )
    assert "call spread +1 call K1, -1 call K2 no" in rows("contracts HSI-O --strategies")
    assert "next 2 of Jun/Dec 0.25 3 in T; quote 70% of the time yes" in rows(
        "contracts GDR --obligations"
    )
    assert rows("contracts SIU --obligations") == ["SIU has no obligations for market makers."]
    assert "only one of" in praya("contracts --terms --strategies", status=2).stderr
