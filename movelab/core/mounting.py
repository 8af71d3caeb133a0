"""Mountings: where a sensor's x, y and z roughly point on the body, as in "up,right,forward"."""

import numpy as np

from movelab.errors import InputError

BODY_MOUNTING = "up,right,forward"

_DIRECTIONS = {
    "up": (1, 0, 0),
    "down": (-1, 0, 0),
    "right": (0, 1, 0),
    "left": (0, -1, 0),
    "forward": (0, 0, 1),
    "backward": (0, 0, -1),
}


def clean_mounting(mounting: str) -> str:
    """The mounting in its usual spelling, once it is known to be possible. Empty means unknown."""
    if not isinstance(mounting, str):
        raise InputError(f'A mounting is text such as "{BODY_MOUNTING}", but this is {mounting!r}.')
    words = mounting.lower().replace(",", " ").split()
    if not words:
        return ""
    words = [{"back": "backward", "backwards": "backward", "forwards": "forward"}.get(word, word) for word in words]
    if len(words) != 3 or not set(words) <= set(_DIRECTIONS):
        raise InputError(
            f'A mounting says where x, y and z point, as in "{BODY_MOUNTING}", but this is {mounting!r}. '
            f"Use three of: {', '.join(_DIRECTIONS)}."
        )
    x, y, z = (np.array(_DIRECTIONS[word]) for word in words)
    third = np.cross(x, y)
    if not third.any():
        raise InputError(f"A sensor's axes are at right angles, but in {mounting!r} x and y lie on one line.")
    if (third != z).any():
        fitting = next(word for word, vector in _DIRECTIONS.items() if (third == vector).all())
        raise InputError(
            f"A sensor's axes are right-handed, but {mounting!r} is not: with x {words[0]} and y {words[1]}, "
            f"z points {fitting}. Check the three directions."
        )
    return ",".join(words)


def mounting_matrix(mounting: str) -> np.ndarray:
    """The rotation whose rows are the body's v, ml and ap on the sensor's axes."""
    return np.array([_DIRECTIONS[word] for word in clean_mounting(mounting).split(",")], dtype=float).T
