import re
from pathlib import Path

import pytest

from praya.members.checks import MembersError, settle
from praya.members.file import load_members, parse_members
from tests.support.venue import shipped_contracts

EXAMPLE = Path(__file__).parents[2] / "examples/members.toml"
REPRESENTATIVE = 'users.u = { type = "trader", metal_representative = true }\n'


def firms(text):
    settled = settle(parse_members(text.encode()), shipped_contracts())
    return {firm.member.name: firm for firm in settled}


def test_a_file_as_people_save_it_means_the_same():
    clean = EXAMPLE.read_text()
    messy = clean.replace("general_clearer = true", '"General Clearer" = "Yes"')
    messy = messy.replace('["HSI", "HSI-O"]', '"hsi-o, hsi"').replace("20_000", '"20,000"')
    messy = messy.replace("risk-manager", "Risk Manager").replace("\n", "\r\n")
    assert firms("\ufeff" + messy) == firms(clean)
    assert parse_members(clean.encode("utf-8-sig")) == load_members(EXAMPLE)


def test_the_metals_are_those_of_the_shipped_contracts():
    words = "Iron Ore|Gold|Silver|London"
    named = {each.code for each in shipped_contracts().products if re.search(words, each.name)}
    assert named == {each.code for each in shipped_contracts().products if each.metal}


@pytest.mark.clause("Metal 2.1")
def test_metals_need_a_representative_and_physical_ones_a_clearer_entitled_to_them():
    text = f"""
        [firms.G]\ngeneral_clearer = true\nclears_physical_metals = true\nproducts = "all"
        [firms.N]\nclearer = "G"\nproducts = "all"\n{REPRESENTATIVE}
        [firms.D]\nproducts = "all"\n{REPRESENTATIVE}
        [firms.P]\nproducts = "all"\nclears_physical_metals = true\n{REPRESENTATIVE}"""
    some = {"HSI", "CUS", "FEM", "GDU"}
    assert {name: some & set(firm.member.products) for name, firm in firms(text).items()} == {
        "G": {"HSI", "CUS"},
        "N": some,
        "D": {"HSI", "CUS", "FEM"},
        "P": some,
    }


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("", "firm 'A', products: it is missing"),
        ('product = "HSI"', "firm 'A', product: there is no such key; did you mean products"),
        ('products = ""', "firm 'A', products: the text is empty"),
        ('products = "HIS"', "firm 'A', products: there is no 'HIS'; did you mean"),
        ('products = "FEM"', "firm 'A', products: FEM is a metal future, so the firm needs"),
        (f'products = "GDU"\n{REPRESENTATIVE}', "its clearer, 'A', needs clears_physical_metals"),
        ('products = []\nclearer = "X"', "firm 'A', clearer: there is no 'X'"),
        ('products = []\nclearer = "B"\n[firms.B]\nproducts = []', "only with general_clearer"),
        ("products = []\n[firms.a]\nproducts = []", "firms: 'A' and 'a' are too alike"),
        ('products = []\nusers.u = "boss"', "firm 'A', user 'u', type: 'boss' is not one of"),
        ('products = []\nusers."u\\n" = "viewer"', "firm 'A', users: a name has 1 to 64"),
        ('products = []\nusers.u = {type="trader", account="x"}', "account: the firm has no 'x'"),
        ('products = []\naccounts.house = "client"', "account 'house', kind: every firm has"),
        ('products = []\naddresses = "10.0.0.1/8"', "addresses: '10.0.0.1/8' is not an IP"),
        ("products = []\naddresses = []", "addresses: it is empty"),
        ("products = []\nconnections = 0", "firm 'A', connections: 0 is not a number from 1"),
        ("#" * 600_000, "at most 512 KiB"),
    ],
    ids=lambda text: text[-30:],
)
def test_an_error_names_the_firm_the_key_and_the_cause(keys, cause):
    with pytest.raises(MembersError, match=re.escape(cause)):
        firms(f"[firms.A]\n{keys}")
