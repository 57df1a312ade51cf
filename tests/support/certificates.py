"""An authority, and a certificate from it for this machine, made with `openssl`."""

import subprocess


def make_certificates(folder):
    """Gives the settings that use them."""
    new = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    authority = ["-keyout", "ca.key", "-out", "ca.pem", "-subj", "/CN=Test authority"]
    authority += ["-addext", "keyUsage=critical,keyCertSign"]
    own = ["-keyout", "key.pem", "-out", "cert.pem", "-subj", "/CN=localhost"]
    own += ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
    own += ["-addext", "subjectAltName=DNS:localhost,IP:127.0.0.1"]
    for options in authority, own:
        subprocess.run([*new, "-nodes", *options], cwd=folder, check=True, capture_output=True)
    return {f"tls_{name}": folder / f"{name}.pem" for name in ("cert", "key", "ca")}
