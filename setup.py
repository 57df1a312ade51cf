"""The build: generate `praya.v1`, then compile what is hot if there is a C compiler."""

import sys
from pathlib import Path

from setuptools import find_namespace_packages, setup

sys.path.insert(0, str(Path(__file__).parent))

from tools.codegen.protoc import generate
from tools.compile import BuildExtensions, extensions

generate()
packages = {
    name: root
    for root in ("src", "services", "apps", "benchmarks")
    for name in find_namespace_packages(root, include=["praya*"], exclude=["*__pycache__"])
}
setup(
    packages=list(packages),
    package_dir={name: f"{root}/{name}" for name, root in packages.items() if "." not in name},
    package_data={
        "": ["py.typed", "*.pyi", "*.toml", "*.java", "*.html", "*.css", "*.js", "*.svg"]
    },
    ext_modules=extensions(),
    cmdclass={"build_ext": BuildExtensions},
    options={"build": {"build_base": "build/python"}},
)
