"""The ideal inventory position of a warehouse that orders at fixed intervals."""

from forebuy.models.position.answer import PositionResult, position
from forebuy.models.position.space import SpaceResult, check_space

__all__ = ["PositionResult", "SpaceResult", "check_space", "position"]
