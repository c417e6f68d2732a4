"""Maps the source roots to packages, which pyproject.toml cannot combine with package discovery."""

from setuptools import find_packages, setup

DATA = {"optiq_codecs.schemas": "schemas", "optiq_sim.presets": "config"}

setup(
    packages=[*find_packages(include=["optiq_sim*"]), *find_packages("codecs"), *DATA],
    package_dir={"optiq_sim": "optiq_sim", "optiq_codecs": "codecs/optiq_codecs", **DATA},
    package_data={
        "": ["py.typed", "*.toml"],
        "optiq_sim.control.console": ["static/**/*"],
        **{package: ["**/*.toml", "**/*.sbe", "**/*.fix"] for package in DATA},
    },
)
