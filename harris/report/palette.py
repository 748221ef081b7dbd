"""Okabe and Ito's colours, which colour-blind readers can tell apart. Shapes and dashes repeat what they say."""

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"
INK, SOFT, GREY, GRID, SHADE = "#1f2933", "#3e4c59", "#7b8794", "#e4e7eb", "#f3efe2"
SERIES = [BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK]
# Pale enough to write on. Sections are told apart by their names and borders; the tints only help the eye along a band.
TINTS = ["#a9cfe8", "#f5cfa0", "#abdcc6", "#e9bdd6", "#efe7a6", "#c3c1e9", "#f2b9a8", "#cfe3a8"]
PLAIN_TINT = "#dde2e7"
