"""Which marker sits on which landmark, from the names that the usual marker sets give them."""

import re
from collections.abc import Mapping, Sequence

from movelab.errors import InputError, unknown_name

# Spellings without case, separators and side; of several in one file, the first is taken.
_MIDLINE = {
    "sacrum": "sacr sacrum sacral vsacral vsac vsacrum sac s2 s1 midpsis l5 lv5 pelv pelvis midhip",
    "c7": "c7 cv7 c7study t1 tv1 tv2 neck",
    "sternum": "strn sternum ster stern sxs xiph px clav sjn snj ij chest",
    "sensor": "imu sensor",
}
_PAIRED = {
    "heel": "hee heel fcc cal calc calcaneus ca heelback calcstudy",
    "toe": "toe fm2 mt2 mth2 sm met2 meta2 toetip toes toein fm1 mt1 mth1 fm met1 meta1 bigtoe hlx hallux met fm5 mt5 "
    "mth5 vm met5 meta5 toeout toestudy",
    "ankle": "ank ankle fal lm latmal mal mall anklelat ankleout latankle ajc tio anklestudy",
    "knee": "kne knee fle le lek knee1 kneelat kneeout latknee kjc feo kneestudy",
    "hip": "hip hjc fep ftc gt gtro tro troc troch trochanter",
    "asis": "asi asis ias fwt waistfront asisstudy",
    "psis": "psi psis ips bwt waistback psisstudy",
    "shoulder": "sho shoulder should sae saj acr acromion acromium shouldertop shoulderstudy",
    "elbow": "elb elbow hle elbowout",
    "wrist": "wra wri wrist rsp wristlat wristout wrb usp",
    "hand": "fin hand hm2 handout",
}
_SIDES = {"left": ("l", "left", "lt"), "right": ("r", "right", "rt")}


def _spellings(words: str, marks: Sequence[str]) -> list[str]:
    """A side may come before a word, after it, or within it, as in WaistLFront."""
    parts = [re.split(r"(?=front$|back$)", word, maxsplit=1) for word in words.split()]
    return [
        spelling
        for part in parts
        for mark in marks
        for spelling in (mark + "".join(part), "".join(part) + mark, part[0] + mark + "".join(part[1:]))
    ]


LANDMARKS = {name: words.split() for name, words in _MIDLINE.items()} | {
    f"{side}_{name}": _spellings(words, marks) for name, words in _PAIRED.items() for side, marks in _SIDES.items()
}


def find_landmarks(labels: Sequence[str], named: Mapping[str, str] | None = None) -> dict[str, str]:
    """The label of the marker on each landmark that has one. What the user `named` overrules the guesses."""
    given = _checked(named, labels)
    people: dict[str, dict[str, str]] = {}
    for label in labels:
        person, _, name = label.rpartition(":")
        if label not in given.values():
            people.setdefault(person, {}).setdefault(re.sub(r"[\W_]", "", name.lower()), label)
    chosen = {label.rpartition(":")[0] for label in given.values()}
    guesses = {
        person: found
        for person, keys in people.items()
        if (found := _recognised(keys)) and (person in chosen or not chosen)
    }
    # A prop or a cluster may share one name with a body, but hardly three.
    bodies = [person for person, found in guesses.items() if len(found) >= 3]
    if len(bodies) > 1:
        landmark, label = next(iter(guesses[bodies[0]].items()))
        raise InputError(
            f"A reference follows one person, but there are markers of {' and '.join(map(repr, bodies))}. Name one "
            f'marker of the person who wore the sensor, as in markers={{"{landmark}": "{label}"}}.'
        )
    return max(guesses.values(), key=len, default={}) | given


def _recognised(keys: Mapping[str, str]) -> dict[str, str]:
    found = {landmark: next((keys[s] for s in spellings if s in keys), "") for landmark, spellings in LANDMARKS.items()}
    return {landmark: label for landmark, label in found.items() if label}


def _checked(named: Mapping[str, str] | None, labels: Sequence[str]) -> dict[str, str]:
    if named is None:
        return {}
    if not isinstance(named, Mapping):
        raise InputError(
            f'markers says which marker is on a landmark, as in {{"left_heel": "M12"}}, but this is {named!r}.'
        )
    for landmark, label in named.items():
        if landmark not in LANDMARKS:
            raise unknown_name("landmark", landmark, LANDMARKS)
        if label not in labels:
            raise unknown_name("marker", label, labels)
        if landmark.startswith("left_") and named.get(other := landmark.replace("left_", "right_")) == label:
            raise InputError(f"Each side has its own marker, but {label!r} is both {landmark} and {other}. Change one.")
    return dict(named)
