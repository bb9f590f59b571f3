"""Figures of arrays and frames, in one shared style. matplotlib is loaded by the first one that is used."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
