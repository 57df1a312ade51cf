"""Version 1 of the rules logged each refusal's sentence, so none of those may be reworded.

The recording is of release 0.1.0 on Python 3.11, refusing for over a hundred causes. Its last flow
names series and orders with U+1FAE8, which later versions of Python do not escape.
"""

import json
import lzma

from praya.engine import Engine
from tests.releases.record import RELEASES


def test_refusals_under_version_1_are_worded_as_they_were():
    flows = json.loads(lzma.decompress((RELEASES / "0.1.0/refusals.json.xz").read_bytes()))
    for steps in flows:
        engine = Engine()
        for record, log_ms, checksum in steps:
            links = engine.apply(bytes.fromhex(record), log_ms)
            assert engine.chain.checksum == checksum, links
    assert rb"no series '\U0001fae8' is listed" in links[0]
