"""The regions in which patterns live."""

from pointlab.windows.base import Window
from pointlab.windows.box import Box
from pointlab.windows.round import Ball, Sphere

__all__ = ["Ball", "Box", "Sphere", "Window"]
