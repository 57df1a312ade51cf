"""The tool that writes docs/reference/rules.md."""

import pytest

from tools.reference.clauses import write
from tools.reference.pages import SourceError

SOURCE = '''
@clause("HKATS 3.10", "HKATS 3.2", reading="This | " "that.")
def test_a_firms_orders_are_listed():
    raise SystemExit("never run")

@pytest.mark.clause("Metal 4.1(a)(ii)")
async def test_fill_or_kill_waits():
    """Over two
    lines."""
'''


@pytest.fixture
def root(tmp_path):
    (tmp_path / "tests").mkdir()
    (tmp_path / "tests/test_a.py").write_text(SOURCE)
    return tmp_path


def test_each_clause_gets_a_row_in_the_rulebooks_order(root):
    page = write(root)
    listed = "[A firm's orders are listed.](../../tests/test_a.py)"
    assert [line for line in page.splitlines() if line.startswith("| **")] == [
        f"| **3.2** A firm's open orders | {listed} |  |",
        rf"| **3.10** Order history | {listed} | This \| that. |",
        "| **4.1(a)(ii)** | [Fill or Kill waits.](../../tests/test_a.py) | Over two lines. |",
    ]


def test_a_clause_with_no_test_is_listed_as_not_carried_out(root):
    missing = write(root).split("## Not carried out yet")[1]
    clauses = ["HKATS 3.1", "HKATS 3.2.1", "HKATS 3.10", "Metal 4.1"]
    assert [f"| {clause} |" in missing for clause in clauses] == [True, True, False, False]


@pytest.mark.parametrize(
    ("source", "saying"),
    [
        ("@clause('HKATS 3.99')\ndef test_x(): ...", "has no clause 'HKATS 3.99'"),
        ("@clause(NAME)\ndef test_x(): ...", "plain strings"),
        ("@clause('HKATS 3.2', note='')\ndef test_x(): ...", "only `reading=`"),
        ("pytestmark = pytest.mark.clause('HKATS 3.2')", "must decorate a test"),
    ],
)
def test_a_mark_that_cannot_be_read_is_named(root, source, saying):
    (root / "tests/test_b.py").write_text(source)
    with pytest.raises(SourceError, match=r"^tests/test_b.py:1: ") as error:
        write(root)
    assert saying in str(error.value)
