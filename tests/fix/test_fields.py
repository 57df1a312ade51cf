"""Every field that FIX 4.4 allows is read, or named as harmless, or gets its message refused."""

import re
from functools import cache
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import pytest

from praya.fix import unread
from praya.fix.fields import DATA_LENGTHS, FIELDS
from praya.fix.layouts import LAYOUTS
from praya.fix.messages import APPLICATION_MESSAGES, MESSAGES, OUT
from praya.local.java import classpath
from praya.local.quickfix import JARS, STANDARD_DICTIONARY
from tests.support.fix import framed, parse

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parents[2]
TAKEN = [code for code, kind in MESSAGES.items() if kind.direction != OUT]
FRAMING = {8, 9, 35, 10}
ORDER = "11=new|55=SAMPLE|54=1|38=1|40=2|44=1|"
# A sound body of each type that has an answer. `{TAG}` is the end of an entry of that group.
BODIES = {
    "D": ORDER,
    "AB": ORDER + "555=1|600=SAMPLE|{555}",
    "G": "41=old|" + ORDER,
    "AC": "41=old|" + ORDER + "555=1|600=SAMPLE|{555}",
    "F": "41=old|11=new|55=SAMPLE|",
    "H": "11=old|55=SAMPLE|",
    "AF": "584=a|585=7|",
    "q": "11=a|530=7|",
    "S": "117=a|55=SAMPLE|",
    "i": "117=a|296=1|302=s|{296}295=1|299=e|55=SAMPLE|{295}",
    "Z": "117=a|298=1|295=1|55=SAMPLE|{295}",
    "R": "131=a|146=1|55=SAMPLE|{146}",
    "AE": "571=a|55=SAMPLE|555=1|600=SAMPLE|{555}552=1|54=1|{552}",
    "x": "320=a|559=4|",
    "c": "320=a|321=0|55=SAMPLE|",
    "e": "324=a|55=SAMPLE|263=0|",
    "g": "335=a|263=0|",
    "V": "262=a|263=0|146=1|55=SAMPLE|{146}",
}


@cache
def standard():
    [jar] = Path(classpath(JARS)).parent.glob("quickfixj-messages-fix44-*.jar")
    with ZipFile(jar) as files:
        return ElementTree.fromstring(files.read(STANDARD_DICTIONARY))


@cache
def tags():
    return {field.get("name"): int(field.get("number")) for field in standard().find("fields")}


def allowed(kind):
    """Each tag that FIX 4.4 allows in the message, with the groups that it is in."""

    def walk(parent, groups):
        for each in parent:
            name = each.get("name")
            if each.tag == "component":
                yield from walk(standard().find(f"components/*[@name='{name}']"), groups)
            else:
                yield tags()[name], groups
                yield from walk(each, (*groups, tags()[name]))

    parts = ["header", f"messages/*[@msgtype='{kind}']", "trailer"]
    found = [each for part in parts for each in walk(standard().find(part) or (), ())]
    return [(tag, groups) for tag, groups in found if tag not in FRAMING]


def field(tag, value="777"):
    return (
        f"{DATA_LENGTHS[tag]}={len(value)}|{tag}={value}|"
        if tag in DATA_LENGTHS
        else f"{tag}={value}|"
    )


def with_field(kind, tag, groups):
    inside = next((f"{{{each}}}" for each in reversed(groups) if f"{{{each}}}" in BODIES[kind]), "")
    body = BODIES[kind].replace(inside, field(tag)) if inside else BODIES[kind] + field(tag)
    return re.sub(r"{\d+}", "", body)


def test_the_tables_name_fields_as_the_standard_does():
    listed = [word for row in unread.HARMLESS + unread.LIMITED for word in row.fields.split()]
    named = {(name, int(tag)) for name, tag in (re.split("[:=]", word)[:2] for word in listed)}
    named |= {(each.name, each.tag) for each in FIELDS.values() if each.tag < 1000}
    from_fix_42 = {("Rule80A", 47), ("ExecBroker", 76), ("ClientID", 109), ("CustomerOrFirm", 204)}
    assert named - from_fix_42 <= tags().items()


@pytest.mark.parametrize("kind", TAKEN)
def test_a_field_that_the_parser_keeps_is_read_by_something_or_named_as_harmless(kind):
    sources = [ROOT / "src/praya/fix/session.py", *ROOT.glob("services/praya_gateway/fix/*.py")]
    read = {name for path in sources for name in re.findall(r'"(\w+)"', path.read_text())}
    # These names are put together, and OnBehalfOf fields are turned round as they are parsed.
    read |= {prefix + name for name in read for prefix in ("Leg", "Def")}
    read |= {"OnBehalfOfCompID", "OnBehalfOfSubID", "OnBehalfOfLocationID"}
    names = {each.tag: each.name for each in FIELDS.values()}
    kept = LAYOUTS[kind.encode()].tags - unread.harmless(kind) - unread.limits(kind).keys()
    # The parser holds each of these to values that all mean the same.
    assert {names[tag] for tag in kept} - read <= {
        "EncryptMethod",
        "TrdType",
        "SecurityRequestType",
    }


@pytest.mark.parametrize("kind", sorted(set(TAKEN) - BODIES.keys()))
def test_a_message_with_no_answer_has_no_field_that_is_unaccounted_for(kind):
    known = LAYOUTS[kind.encode()].tags | unread.harmless(kind)
    assert {tag for tag, _ in allowed(kind)} <= known


@pytest.mark.parametrize("kind", BODIES)
def test_a_harmless_field_leaves_its_message_sound(kind):
    harmless = unread.harmless(kind) - LAYOUTS[kind.encode()].tags
    for tag, groups in allowed(kind):
        if tag in harmless:
            head = f"35={kind}|34=2|49=A|56=PRAYA|52=20270301-02:00:00|"
            [message] = parse(framed(head + with_field(kind, tag, groups)))
            assert (message.fault, message.unfollowed) == (None, ""), tag


async def test_every_other_field_is_refused_by_its_tag_and_nothing_is_done(venue, peers):
    assert BODIES.keys() == APPLICATION_MESSAGES.keys() & set(TAKEN) - {"U1", "j"}
    peer, count = peers(), 0
    await peer.log_on(venue.gateway)
    peer.send_text("D", ORDER.replace("new", "old"))
    await peer.next("8")
    for kind in BODIES:
        passed = LAYOUTS[kind.encode()].tags | unread.harmless(kind)
        refused = [(tag, groups) for tag, groups in allowed(kind) if tag not in passed]
        for tag, groups in refused:
            peer.send_text(kind, with_field(kind, tag, groups))
        for tag, _ in refused:
            answer = await peer.next()
            either = f"({tag}|{DATA_LENGTHS.get(tag)})"
            assert re.fullmatch(f"unsupported: .* tag {either}", answer.text("Text")), kind
        count += len(refused)
    assert count > 1500
    names = "ClOrdID OrdStatus TotNumReports"
    assert await peer.ask("AF", "8", names, MassStatusReqID="m", MassStatusReqType=7) == "old 0 1"
