"""Authorities and certificates for this machine, made with `openssl`, and a volume to hold them."""

import hashlib
import ipaddress
import itertools
import socket
import ssl
import subprocess
from pathlib import Path

_NEW = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
_versions = itertools.count()


class Authority:
    def __init__(self, folder, files=None):
        """A new one, or else the one that a secret's files hold."""
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        if files:
            (folder / "ca.pem").write_text(files["tls.crt"])
            (folder / "ca.key").write_text(files["tls.key"])
        else:
            own = ["-keyout", "ca.key", "-out", "ca.pem", "-subj", f"/CN=Test {folder.name}"]
            self._openssl(*own, "-addext", "keyUsage=critical,keyCertSign", "-days", "3650")
        self.pem = (folder / "ca.pem").read_text()

    def issue(self, hosts=("localhost", "127.0.0.1"), days=365):
        """The files of a Kubernetes secret."""
        own = ["-keyout", "key.pem", "-out", "cert.pem", "-subj", "/CN=localhost"]
        own += ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
        names = ",".join(map(_alternative_name, hosts))
        self._openssl(*own, "-addext", f"subjectAltName={names}", "-days", str(days))
        cert, key = ((self.folder / name).read_text() for name in ("cert.pem", "key.pem"))
        return {"tls.crt": cert, "tls.key": key, "ca.crt": self.pem}

    def _openssl(self, *options):
        subprocess.run([*_NEW, *options], cwd=self.folder, check=True, capture_output=True)


def _alternative_name(host):
    try:
        return f"IP:{ipaddress.ip_address(host)}"
    except ValueError:
        return f"DNS:{host}"


def make_certificates(folder):
    """Gives the settings that use them."""
    Authority(folder).issue()
    return {f"tls_{name}": folder / f"{name}.pem" for name in ("cert", "key", "ca")}


def mount(folder, files):
    """Fills a secret's volume as the kubelet does: by one swap of the link `..data`."""
    version = f"..{next(_versions)}"
    (folder / version).mkdir(parents=True)
    for name, text in files.items():
        (folder / version / name).write_text(text)
    (folder / "..data_tmp").symlink_to(version)
    (folder / "..data_tmp").replace(folder / "..data")
    for name in files:
        if not (folder / name).is_symlink():
            (folder / name).symlink_to(Path("..data", name))


def fingerprint(files):
    return hashlib.sha256(ssl.PEM_cert_to_DER_cert(files["tls.crt"])).hexdigest()


def shown_at(host, port, volume):
    """The fingerprint that a listener shows to a caller with that volume's certificate."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    context.load_cert_chain(volume / "tls.crt", volume / "tls.key")
    context.set_alpn_protocols(["h2", "http/1.1"])
    with socket.create_connection((host, port), 30) as plain, context.wrap_socket(plain) as secure:
        return hashlib.sha256(secure.getpeercert(binary_form=True)).hexdigest()
