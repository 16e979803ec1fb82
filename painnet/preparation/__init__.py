"""From recordings to windows: filter, resample, cut and cache; and scaling within a fold."""

from painnet.preparation.recipe import Recipe
from painnet.preparation.scaling import Inputs
from painnet.preparation.study import prepare

__all__ = ["Inputs", "Recipe", "prepare"]
