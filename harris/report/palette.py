"""Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes and dashes repeat what they say."""

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
INK, GREY, GRID, SHADE = "#1f2933", "#7b8794", "#e4e7eb", "#f3efe2"
SERIES = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK]
