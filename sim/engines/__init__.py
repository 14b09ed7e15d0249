"""The physics engines, behind one interface. pybullet is that of record, and MuJoCo stands in where it is lacking."""

from __future__ import annotations

from pathlib import Path

from ...models.base.errors import KinetostatError, unknown
from ...models.linkage.model import Model
from .bullet import BulletEngine
from .bullet_client import import_pybullet
from .engine import Engine
from .mujoco import MujocoEngine, import_mujoco

__all__ = ["Engine", "choose", "start", "title"]

# By name: its title, its class, and what imports it. The first that can be imported is the default.
_ENGINES = {
    "pybullet": ("pybullet", BulletEngine, import_pybullet),
    "mujoco": ("MuJoCo", MujocoEngine, import_mujoco),
}


def choose(name: str | None = None) -> str:
    """The engine of that name, or the default. Raises if it cannot be imported."""
    if name is not None and name.casefold() not in _ENGINES:
        raise unknown("engine", name, _ENGINES)
    causes = []
    for each in _ENGINES if name is None else [name.casefold()]:
        try:
            _ENGINES[each][2]()
        except KinetostatError as error:
            causes.append(error.cause)
        else:
            return each
    raise KinetostatError(". Or: ".join(causes))


def title(name: str) -> str:
    """An engine's name in a sentence."""
    return _ENGINES[name][0]


def start(name: str | None, model: Model, urdf: Path, *, by_torque: bool = False) -> Engine:
    """The machine in that engine. Close it after use."""
    engine: Engine = _ENGINES[choose(name)][1](model, urdf, by_torque=by_torque)
    return engine
