# A stretch of one of a map's lanes, to draw.

uint8 NO_LINE=0
uint8 DASHED=1
uint8 SOLID=2

float64[] right  # m; x and y of each point of its right edge, in driving order
float64[] left   # m; the same of its left edge
uint8 line       # between it and the lane on its left
int32 level      # a higher one is drawn over a lower
