import sys
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from praya.v1.orders_wire import Rejection
from praya.wire import causes
from praya.wire.printable import is_printable
from praya.wire.wording import Cause, literal


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("\U0001fae8", r"'\U0001fae8'"),
        ("\U0001fae7", "'\U0001fae7'"),
        ("鐵礦石\u200b\n", r"'鐵礦石\u200b\n'"),
        ("é's", '"é\'s"'),
        ("é'\"\\", r"""'é\'"\\'"""),
    ],
)
def test_text_is_quoted_as_python_3_11_quotes_it(text, shown):
    assert literal(text) == shown


def test_only_characters_newer_than_unicode_14_differ_from_this_pythons():
    differing = {
        c for c in map(chr, range(sys.maxunicode + 1)) if is_printable(c) != c.isprintable()
    }
    assert not any(map(is_printable, differing))
    assert bool(differing) == (unicodedata.unidata_version != "14.0.0")


@given(st.text(st.characters(max_codepoint=0x52F) | st.sampled_from("'\"\\")))
def test_old_characters_are_quoted_as_repr_does(text):
    assert literal(text) == repr(text)


def test_a_senders_text_is_cut_and_never_read_as_a_blank():
    rejection = causes.UNKNOWN_ORDER.rejection("{firm}", "{ref!r}" + "x" * 100)
    assert rejection.message == ""
    assert causes.sentence(rejection) == "{firm} has no order '{ref!r}" + "x" * 57 + "...'"


def test_a_later_releases_cause_is_still_shown():
    later = Rejection("bad_price", "", "price_unlucky", ["4444"])
    assert causes.sentence(later) == "price_unlucky '4444'"


def test_each_cause_has_its_own_name():
    named = {name: each for name, each in vars(causes).items() if isinstance(each, Cause)}
    assert len(named) > 100
    assert {name.lower() for name in named} == {each.name for each in named.values()}
