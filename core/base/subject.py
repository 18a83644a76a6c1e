"""What footage shows."""

from enum import StrEnum


class Subject(StrEnum):
    """Each is also the string that flags, texture.json and `info` use."""

    WATER = "water"
    WATERFALL = "waterfall"
    FIRE = "fire"
    SMOKE = "smoke"
    CLOUDS = "clouds"
    FOLIAGE = "foliage"
    OTHER = "other"

    @property
    def billows(self) -> bool:
        """Whether its large shapes are the thing itself. In all else they are mostly light and shade."""
        return self in (Subject.CLOUDS, Subject.SMOKE)
