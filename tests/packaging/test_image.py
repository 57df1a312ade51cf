"""deploy/Dockerfile, built from the source with buildah on a base that debootstrap makes."""

import os
import secrets
from pathlib import Path

import pytest

from tools.kube import images
from tools.kube.programs import is_root_on_debian, run

pytestmark = [
    pytest.mark.packaging,
    pytest.mark.slow,
    pytest.mark.image,
    pytest.mark.timeout(2400),
    pytest.mark.skipif(
        not is_root_on_debian() and not os.environ.get("CI"), reason="buildah needs root on Debian"
    ),
]
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def inside():
    """Runs a shell command in the image, as the image's own user."""
    image = images.praya(f"test-{secrets.token_hex(4)}")
    container = run(*images.buildah(), "from", "--pull-never", image).strip()
    command = *images.buildah(), "run", "--isolation=chroot", f"--volume={EXAMPLES}:/examples:ro"
    yield lambda script: run(*command, container, "--", "sh", "-ec", script)
    run(*images.buildah(), "rm", container)
    run(*images.buildah(), "rmi", image)


def test_it_trades_on_the_compiled_engine(inside):
    assert "(compiled)" in inside("praya --version")
    trades = inside("praya replay /examples/first-trade.csv --out out >&2; cat out/trades.csv")
    assert len(trades.splitlines()) == 3
    assert "98.55" in trades


def test_it_has_no_root_no_compiler_and_no_source(inside):
    assert inside("id -u; id -g").split() == ["10001", "10001"]
    assert inside("command -v gcc cc || true") == ""
    assert inside("ls -d /source /dist 2> /dev/null || true") == ""
    assert inside("find /opt/praya -writable ! -type l") == ""
