"""The members' limits, as the manual gives them."""

import pytest

from praya.client.staff import RefusedError
from praya.contracts.file import sample_contracts
from praya.members.checks import MembersError, settle
from praya.members.file import parse_members
from praya.v1.access_wire import Firm
from praya.v1.control_wire import ApplyMembers
from praya.v1.members_wire import Member


def firms(count):
    return "".join(f'[firms.F{n}]\nproducts = "all"\n' for n in range(count))


def addresses(count):
    listed = "".join(f'"2001:db8::{n:x}",\n' for n in range(count))
    return f"{firms(1)}addresses = [{listed}]"


def name(length):
    return f'{firms(1)}users.{"u" * length} = "trader"'


@pytest.mark.parametrize(
    ("file", "most", "saying"),
    [(firms, 2000, "1 to 2,000"), (addresses, 256, "at most 256"), (name, 64, "1 to 64")],
)
def test_a_file_may_reach_a_limit_and_not_pass_it(file, most, saying):
    assert settle(parse_members(file(most).encode()), sample_contracts())
    with pytest.raises(MembersError, match=saying):
        settle(parse_members(file(most + 1).encode()), sample_contracts())


async def test_members_must_fit_in_the_log_once_they_are_spelt_out(venue):
    networks = [f"2001:db8:ffff:ffff:ffff:ffff:ffff:{n:x}/128" for n in range(3)]
    written = [Firm(Member(f"{n:064}", "", ["ALL"]), addresses=networks) for n in range(2000)]
    with pytest.raises(RefusedError, match="the members come to over 524,288 bytes"):
        await venue.staff.perform(ApplyMembers(written), "a test")
    assert await venue.staff.members() == []
