"""Only the list of packages is here, since pyproject.toml cannot add a folder to those it finds.

The wheel carries `examples/` as `ssgopt/example_files/`, from where `ssgopt examples` copies it.
"""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["ssgopt*"]), "ssgopt.example_files"],
    package_dir={"ssgopt.example_files": "examples"},
)
