"""Finds the packages, which lie in the top folders and not under one of their own. The rest is in pyproject.toml."""

from setuptools import find_namespace_packages, setup

FOLDERS = ("meshes", "models", "analysis", "design", "sim", "app")

found = find_namespace_packages(include=[f"{folder}*" for folder in FOLDERS], exclude=["*__pycache__"])
setup(packages=[f"kinetostat.{name}" for name in found])
