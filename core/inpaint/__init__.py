"""Remove an object from footage.

The fill of a clip follows chapter 5 of Richtr's thesis. Detail here means the fine contrast within a frame,
and change means the difference from one frame to the next.

1. The clip is reduced to about 26,000 cells a frame, each with its colour and its motion. The mean colour,
   the detail and the change inside the hole are guessed from its surroundings.
2. The hole is cut into pieces, which are filled from its edge inwards. A piece is halved where the halves
   find much better sources, as across two textures, or where scenery is uncovered bit by bit.
3. For each piece about 25 source places are shortlisted, its own among them. The piece's border, a band of up
   to 19 pixels around it, is compared in every frame with every frame of each place. Dynamic programming then
   takes the cheapest path through time. It costs extra to leave the piece's own place, or to show the same
   material twice at one moment, unless the border matches better than chance, as another stretch of one wave
   does.
4. Where the path jumps, because its source ends or is covered, the two runs change over as the ends of a loop
   do.
5. The piece takes the tone of its border, and the detail and change that are expected in the hole. It meets
   its neighbours along the seam where they differ least, through all frames.
6. The fill is then bent to meet the footage. Just outside the hole both are known, and their difference is
   carried inwards by kriging. This finds the likeliest continuation, given the sizes, directions and speeds
   of the texture nearby, so ripples and stalks run on into the hole.
7. The detail and change of the finished fill are corrected once more. In footage such as fire, where a blend
   of two colours is a colour that never occurs, each pixel is moved to the nearest colour that the footage
   has.
"""
