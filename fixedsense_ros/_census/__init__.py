"""The paper's method: count whole edges and corners, and join them into a ring."""

from .method import census

__all__ = ["census"]
