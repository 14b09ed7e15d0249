"""What a linkage is: the model file, its units and the shipped machines."""

from .cad.files import mass_properties
from .errors import KinetostatError, ModelError
from .files import load, shipped_models
from .model import Model
from .variants import vary

__all__ = ["KinetostatError", "Model", "ModelError", "load", "mass_properties", "shipped_models", "vary"]
