"""Saving and loading a model, and predicting on new recordings."""

from painnet.inference.saved_model import load_model

__all__ = ["load_model"]
