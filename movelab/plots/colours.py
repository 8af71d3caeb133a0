"""Okabe and Ito's palette, which colour-blind readers can tell apart, and what each colour means here."""

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#F0E442",
)
INK, GREY, PALE = "#333333", "#8C8C8C", "#D9D9D9"

SERIES = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION)
HIT, MISS, EXTRA, PINNED, THRESHOLD = GREEN, VERMILION, ORANGE, PURPLE, VERMILION
