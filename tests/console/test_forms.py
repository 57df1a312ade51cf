"""The console's forms are the staff operations, with their roles and their checks."""

import re
from pathlib import Path

import pytest

from praya.admin.catalogue import OPERATIONS
from praya.v1.console_wire import FormValue, SubmitFormRequest
from praya.v1.control_wire import PerformResponse
from praya.v1.market_wire import Hours, HoursChange
from praya.v1.orders_wire import Amend
from praya.v1.staff_wire import AmendFor, Suspend
from praya.wire.reject import RejectError
from praya_control.web.forms import describe_forms, submit_form


class Recorder:
    def __init__(self):
        self.given = []

    async def perform(self, action, why, *, preview=False, **terms):
        self.given.append((action, preview))
        self.terms = terms
        return PerformResponse()

    async def users(self):
        return []


async def submit(name, /, role="administrator", why="a test", confirmed=False, **values):
    client = Recorder()
    filled = [
        FormValue(key, *([value] if isinstance(value, str) else value))
        for key, value in values.items()
    ]
    response = await submit_form(client, role, SubmitFormRequest(name, filled, why, confirmed))
    return client, response


def test_every_command_has_a_form_with_the_role_that_the_manual_gives():
    roles = {form.name: form.role for form in describe_forms()}
    assert len(roles) == len(OPERATIONS)
    manual = (Path(__file__).parents[2] / "docs/reference/staff.md").read_text()
    row = (
        r"^\| `([a-z -]+?)(?: [A-Z[]| typhoon| --to|`).* \| (operator|supervisor|administrator) \|"
    )
    listed = dict(re.findall(row, manual, re.MULTILINE))
    assert len(listed) > 20
    assert {name: roles[name] for name in listed} == listed


async def test_a_destructive_act_is_only_previewed_until_it_is_confirmed():
    client, response = await submit("suspend", target=" fem ")
    assert (client.given, response.asks) == ([(Suspend("FEM"), True)], True)
    client, response = await submit("suspend", target="FEM", confirmed=True)
    assert (client.given[-1], response.asks) == ((Suspend("FEM"), False), False)
    assert [each.text for each in response.passages] == ["Done: suspend FEM."]


async def test_values_are_read_as_people_type_them():
    client, _ = await submit("amend", firm="AAA", ref="a", qty="1,000", after_hours="no", price="")
    assert client.given == [(AmendFor("AAA", Amend("a", 1000, after_hours=False)), True)]
    day = "09:00 - 12:00,  13:00-16:00"
    client, _ = await submit("hours", product="FEM", day=day, no_after_hours="yes", on="2027-03-01")
    hours = [Hours(540, 720), Hours(780, 960)]
    assert client.given == [(HoursChange("FEM", 20270301, hours, no_after_hours=True), True)]


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("suspend", {"target": "FEM", "why": " "}, "give a reason"),
        ("suspend", {}, "give the target"),
        ("weather", {"signal": "snow", "state": "on"}, "the signal is one of typhoon, extreme"),
        ("amend", {"firm": "A", "ref": "a", "qty": "1,5"}, "the qty is a whole number from 0"),
        ("amend", {"firm": "A", "ref": "a", "price": "dear"}, "is not a price"),
        ("hours", {"product": "FEM"}, "give --day"),
        ("users add", {"user": "ann", "firm": "AAA", "save": "yes"}, "takes no 'save'"),
        ("clearing receive", {"folder": "here"}, "there is no command"),
        ("members apply", {"file": ("mine.toml", b"firms = 3")}, "^mine.toml: "),
        ("members apply", {"file": ("mine.toml", b""), "role": "viewer"}, "role administrator"),
        ("clearing load-index", {"product": "FEM", "file": ("a.csv", b"x\n1\n")}, "^a.csv: "),
    ],
)
async def test_bad_input_is_refused_with_its_cause(name, values, words, capsys):
    with pytest.raises(RejectError, match=words):
        await submit(name, **values)
    assert capsys.readouterr() == ("", "")


async def test_a_file_is_what_the_page_sent_and_never_one_of_controls_own(tmp_path):
    (own := tmp_path / "members.toml").write_text('[firms.AAA]\nproducts = "all"\n')
    with pytest.raises(RejectError, match="firms"):
        await submit("members apply", file=str(own))


async def test_a_new_password_is_one_time_whatever_controls_environment_holds(monkeypatch):
    monkeypatch.setenv("PRAYA_NEW_PASSWORD", "left over from praya init")
    client, response = await submit("users add", user="ann", firm="AAA")
    assert client.terms["one_time"]
    assert response.passages[-1].text == f"Password, shown only now: {client.terms['password']}"
    assert "left over" not in client.terms["password"]
