"""Bring a still picture to life, after Boncu's thesis.

1. Matte. Each pixel near the outline is tried as a mix of 49 pairs of foreground and background samples,
   which are judged by colour, texture and distance. The matting Laplacian, which makes opacity follow colour
   within small windows, then refines the result, more so at soft edges than at hard ones.
2. Fill. From front to back, each object is cut out and the space behind it filled. Foreground and background
   colours are then solved so that together they give the picture exactly.
3. Wind. One field of gusts travels downwind. It is made only of the loop's harmonics, which are the rhythms
   that repeat a whole number of times in a loop. Its speed and direction also set the water's spectrum, the
   clouds' travel and the weather's slant.
4. Sway. A plant answers the gusts as a damped spring does. It bends like a beam that is fixed at its root,
   and flutters a little.
5. Ripple. The heights of the waves come from the Phillips spectrum, a standard model of a wind-driven sea.
   Only wavelengths whose frequency in deep water is a harmonic of the loop are used. The waves are drawn in
   perspective from the horizon, warp the water by their height and slope, and die away at the shore. A boat
   follows the line that best fits the same waves under its hull.
6. Drift. The sky's light stays in place while its detail moves. That detail is extended past the mask by
   tiling. Each place dissolves, at its own time, to the clouds one loop upwind.
7. Render. Layers are warped with premultiplied colour and composited from back to front.
"""
