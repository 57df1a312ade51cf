"""Java and Maven, from PATH or else from conda-forge, and the jars that Maven fetches."""

import functools
import hashlib
import os
import re
import shutil
import ssl
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from praya.local.cache import ToolError, cache_folder, cached
from praya.local.conda import programs

JAVA_VERSION_MIN = 17
_CONDA_PACKAGES = ("openjdk >=17,<22", "maven >=3.8,<4")
_COPY_JARS = "org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies"
_COORDINATE = re.compile(r"([\w.-]+):([\w.-]+):([\w.-]+)")

_MAKE_TRUST_STORE = """
import java.io.*;

class Trust {
    public static void main(String[] paths) throws Exception {
        var store = java.security.KeyStore.getInstance("JKS");
        store.load(null, null);
        var reader = java.security.cert.CertificateFactory.getInstance("X.509");
        for (var certificate : reader.generateCertificates(new FileInputStream(paths[0])))
            store.setCertificateEntry("authority" + store.size(), certificate);
        try (var out = new FileOutputStream(paths[1])) { store.store(out, new char[0]); }
    }
}
"""


@functools.cache
def java(tool: str = "java") -> Path:
    """`java`, or another of the JDK's programs such as `javac`, of version 17 or later."""
    found = shutil.which("java")
    if found and _version(found) >= JAVA_VERSION_MIN:
        beside = Path(found).resolve().with_name(tool)
        if beside.exists():
            return beside
        if on_path := shutil.which(tool):
            return Path(on_path)
    return (_conda_tools() / tool).resolve()


def jars(coordinates: Sequence[str]) -> Path:
    """A folder with the jars for each `group:artifact:version`, and all that they need."""
    pom = _pom(coordinates)
    digest = hashlib.sha256(pom.encode()).hexdigest()[:12]
    name = "-".join(coordinates[0].split(":")[1:])
    return cached(f"jars/{name}-{digest}", lambda folder: _fetch(name, pom, folder))


def classpath(coordinates: Sequence[str]) -> str:
    return str(jars(coordinates) / "*")


def _version(program: str) -> int:
    """0 for a stand-in that only offers to install Java, as macOS has."""
    try:
        said = subprocess.run([program, "-version"], capture_output=True, text=True).stderr
    except OSError:
        return 0
    match = re.search(r'version "(\d+)', said)
    return int(match[1]) if match else 0


def _pom(coordinates: Sequence[str]) -> str:
    dependencies = ""
    for coordinate in coordinates:
        if not (match := _COORDINATE.fullmatch(coordinate)):
            raise ToolError(f"{coordinate!r} is not group:artifact:version")
        dependencies += (
            f"<dependency><groupId>{match[1]}</groupId><artifactId>{match[2]}</artifactId>"
            f"<version>{match[3]}</version></dependency>"
        )
    return (
        "<project><modelVersion>4.0.0</modelVersion>"
        "<groupId>praya</groupId><artifactId>jars</artifactId><version>1</version>"
        f"<dependencies>{dependencies}</dependencies></project>"
    )


def _fetch(name: str, pom: str, folder: Path) -> None:
    maven = shutil.which("mvn") or _conda_tools() / "mvn"
    environment = dict(os.environ)
    home = java().parents[1]
    if (home / "release").exists():
        environment["JAVA_HOME"] = str(home)
    if home.is_relative_to(cache_folder().resolve()):
        environment["MAVEN_OPTS"] = f"{_trust_option(folder)} {os.environ.get('MAVEN_OPTS', '')}"
    print(f"Fetching {name} with Maven, once, into {folder}", file=sys.stderr)
    (folder / "pom.xml").write_text(pom)
    # Two fetches at once would trip over each other in a shared local repository.
    repository = folder / "repository"
    options = [f"-Dmaven.repo.local={repository}", "-DoutputDirectory=.", "-DincludeScope=runtime"]
    result = subprocess.run(
        [maven, "--batch-mode", "--quiet", *options, _COPY_JARS],
        cwd=folder,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    shutil.rmtree(repository, ignore_errors=True)
    if result.returncode:
        reason = " ".join(result.stdout.partition("[Help")[0].replace("[ERROR]", "").split())
        raise ToolError(f"Maven could not fetch {name}: {reason.removesuffix(' ->')}")


def _trust_option(folder: Path) -> str:
    """Has conda-forge's Java trust the authorities that this machine does, such as its proxy's."""
    authorities = ssl.get_default_verify_paths().cafile
    if authorities is None:
        return ""
    (folder / "Trust.java").write_text(_MAKE_TRUST_STORE)
    command = [str(java()), "Trust.java", str(Path(authorities).absolute()), "trust.jks"]
    made = subprocess.run(command, cwd=folder, capture_output=True).returncode == 0
    return "-Djavax.net.ssl.trustStore=trust.jks" if made else ""


def _conda_tools() -> Path:
    return programs("java", _CONDA_PACKAGES, f"Java {JAVA_VERSION_MIN} or later and Maven")
