import decimal
import json
from decimal import Decimal

import pytest

from praya import client
from praya.client import Client, Side, requests
from praya.client.logins import (
    Logins,
    LoginsError,
    StaffLogin,
    UserLogin,
    read_logins,
    write_logins,
)
from praya.v1 import market_pb2, orders_pb2


@pytest.mark.parametrize(
    ("price", "millionths"),
    [
        ("101.25", 101_250_000),
        (101, 101_000_000),
        (101.1, 101_100_000),
        (Decimal("-0.000001"), -1),
        ("1.2500000000", 1_250_000),
        ("9223372036854.775807", 2**63 - 1),
    ],
)
def test_a_price_is_exact_whatever_the_callers_decimal_context(price, millionths):
    with decimal.localcontext(prec=2):
        assert requests.enter("r", "S", Side.BUY, 1, price).action.price == millionths


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"price": "0.0000001"}, "off_tick"),
        ({"price": "1e-999999999"}, "off_tick"),
        ({"price": "1." + "0" * 100 + "1"}, "off_tick"),
        ({"price": "9223372036854.775808"}, "bad_price"),
        ({"price": "1e999999999"}, "bad_price"),
        ({"price": -(10**30)}, "bad_price"),
        ({"price": "NaN"}, "bad_price"),
        ({"price": "sNaN"}, "bad_price"),
        ({"price": "-Infinity"}, "bad_price"),
        ({"price": "1,5"}, "bad_price"),
        ({"price": ""}, "bad_price"),
        ({"qty": 2**63}, "bad_qty"),
        ({"qty": -(2**64)}, "bad_qty"),
        ({"qty": 1.5}, "bad_qty"),
    ],
)
def test_what_the_wire_cannot_hold_becomes_a_rejection(change, code):
    order = requests.enter("r", "S", Side.BUY, **{"qty": 1, "price": 1} | change)
    for request in order, requests.amend("r", **change):
        assert (request.action.ref, request.action.code) == ("r", code)


def test_the_enums_have_every_value_of_the_protos_and_bear_later_ones():
    protos = {
        **orders_pb2.DESCRIPTOR.enum_types_by_name,
        **market_pb2.DESCRIPTOR.enum_types_by_name,
    }
    for name in protos.keys() - {"Weather"}:
        enum = getattr(client, name)
        assert [int(member) for member in enum] == [value.number for value in protos[name].values]
        assert enum(999).name == "UNSPECIFIED"


def test_a_misspelt_option_is_not_ignored():
    with pytest.raises(TypeError, match="cancel_on_disconect"):
        Client("127.0.0.1:1", "F", "u", "p", cancel_on_disconect=True)


LOGINS = Logins(
    "h:1", "h:2", [UserLogin("F", "u", "secret")], [StaffLogin("s", "viewer", "secret")]
)


def test_logins_are_for_their_owner_alone(tmp_path):
    (tmp_path / "logins.json").touch(0o644)
    file = write_logins(tmp_path, LOGINS)
    assert file.stat().st_mode & 0o777 == 0o600
    assert read_logins(tmp_path) == read_logins(file) == LOGINS
    assert "secret" not in repr(LOGINS)
    with pytest.raises(LoginsError, match="no login for G; the file has F/u"):
        LOGINS.user("G")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_logins_saved_by_an_editor_read_the_same(tmp_path, encoding):
    file = write_logins(tmp_path, LOGINS)
    file.write_text(file.read_text(), encoding, newline="\r\n")
    assert read_logins(file) == LOGINS


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "`praya run` writes it"),
        ("{", "line 1"),
        ("[]", "`grpc` is missing"),
        ("[" * 100_000, "not a logins file"),
        (json.dumps({"grpc": "a", "control": "b", "users": {}}), "`users` is not a list"),
        (json.dumps({"grpc": "a", "control": "b", "users": [{"firm": "F"}]}), "`user` is missing"),
    ],
    ids=range(6),
)
def test_a_bad_logins_file_names_the_cause(tmp_path, text, cause):
    if text is not None:
        (tmp_path / "logins.json").write_text(text)
    with pytest.raises(LoginsError, match=cause):
        read_logins(tmp_path)
