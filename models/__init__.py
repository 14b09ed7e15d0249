"""What a linkage is: the model file, its units and the shipped machines."""

from .base.errors import KinetostatError, ModelError
from .files.loading import load, shipped_models
from .files.variants import vary
from .linkage.model import Model
from .readers.cad.reader import mass_properties

__all__ = ["KinetostatError", "Model", "ModelError", "load", "mass_properties", "shipped_models", "vary"]
