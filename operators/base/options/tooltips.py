"""The tooltips of options and of their choices, where the command's help would not do in a window."""

from ....core.base.kinds import TILED

_OPTIONS = {
    "axes": "The directions in which the footage goes on",
    "ban": "Never show the patch of this number. The texture's preview.png numbers them",
    "components": "How many basis images to keep. More are sharper, and fewer render faster",
    "fill": "How a hole in a single picture is filled",
    "find_region": "Use only the material that was filmed, and not the whole frame",
    "layout": "How the frames are stored",
    "longest_shot": "Split the footage at its cuts, and keep the longest shot",
    "merge": "Merge frames that are within this share of the mean distance. At 1 it is jerky. "
    "Otherwise only the best matches are joined, smoothly",
    "model": "How the motion is made",
    "normal": "Also write a normal map",
    "pyramid": "How frames are split into sizes of detail",
    "trim": "Use the frames from Start up to, but not including, End. They are counted from 0",
    "xyz": "Whether EXR files hold CIE XYZ in place of RGB",
}
_CHOICES = {
    "quality": {
        "draft": "Few lights and views, for a first look",
        "normal": "Enough lights and views for most surfaces",
        "fine": "Twice the lights and more views, with less noise. It takes about ten times as long",
    },
    "preset": {
        "auto": "The material's own",
        "surface": "A matt surface with slight relief",
        "water": "Waves that mirror the sky, with foam",
        "waterfall": "White streaks that are partly clear",
        "foliage": "Grass and leaves, with light shining through them",
        "fire": "Gives off light, and is clear where the footage is dark",
        "smoke": "Lit smoke, which is clear where the footage is dark",
    },
    "alignment": {
        "auto": "Tell from the samples",
        "aligned": "The samples show the same moments, and are blended",
        "takes": "The samples were shot one after another, and each place shows one of them",
    },
    "axes": {
        "xyt": "Cover any surface, as water or grass does",
        "xt": "Go on to the left and right, as a shore or a wall of fire does",
        "yt": "Go on up and down, as a plume does",
        "t": "Keep the whole picture, and only make it endless in time",
    },
    "colour": {
        "rgb": "Store colour in full",
        "laplacian": "Store brightness in full, and the rest of the colour as a small copy",
        "rbf": "Store brightness in full, and the rest of the colour as smooth blobs",
    },
    "fill": {
        "patchmatch": "Suits most pictures, and joins smoothly",
        "criminisi": "The quickest. It may look patchy in a large hole",
        "csh": "Looks for material by its coarse pattern",
        "melding": "Turns and scales its material, for curves and perspective",
    },
    "layout": {
        "auto": "Choose to suit the footage",
        "flipbook": "All frames in one image, scaled down if need be. It packs, and obeys Speed",
        "sequence": "An image for each frame, at full size. It is a plain loop, and cannot be packed",
    },
    "match": {
        "none": "Leave each texture its own tones",
        "primary": "Bring the others to the colour and contrast of the first",
        "consensus": "Bring all to their mean colour and contrast",
    },
    "model": {
        TILED: "The footage itself, in an order that does not repeat. The sharpest",
        "mixing": "Plays the clip's own poses in a new order. Suits flames and anything with an outline",
        "lds": "Invents new motion. Suits water and steam; outlines ghost",
        "marma": "Invents new motion for each size of detail",
    },
    "motion": {
        "sway": "Bends in the wind, as a tree or a field does",
        "ripple": "Ripples, as water does",
        "heave": "Rides the nearest rippling layer, as a boat does",
        "drift": "Drifts with the wind, as clouds do",
        "still": "Stands still inside a moving layer, as a post or a rock does",
        "texture": "Shows a Dynatile texture in the layer's place",
        "transfer": "Moves as a clip does",
    },
    "normal": {
        "none": "Write no normal map",
        "opengl": "Green is up, for Blender, Godot and Unity",
        "directx": "Green is down, for Unreal",
    },
    "pyramid": {
        "laplacian": "By size alone, which takes the fewest images",
        "haar": "By size and three directions",
        "steerable": "By size and four directions, which takes the most images",
    },
    "source_alpha": {
        "straight": "The colour is stored apart from the alpha",
        "premultiplied": "The colour has been multiplied by the alpha",
    },
    "subject": {
        "water": "A sea, a lake or a river",
        "waterfall": "Water that falls",
        "fire": "Flames or sparks",
        "smoke": "Smoke, steam or ink",
        "clouds": "A sky",
        "foliage": "Grass, leaves or flowers",
        "other": "Anything else",
    },
    "tile": {
        "compromise": "Find joins that suit several lights and views together",
        "primary": "Find joins in the primary sample alone",
    },
    "weather": {"none": "Nothing falls", "rain": "Streaks of rain", "snow": "Flakes of snow"},
}
_SWITCH = {"AUTO": "Decide from the footage", "ON": "Always", "OFF": "Never"}


def option_tip(name: str, command_help: str) -> str:
    """The tooltip of an option's control. What analysis does unasked is said by the choice Auto."""
    return _OPTIONS.get(name, command_help.partition(" (analysis does so")[0])


def choice_tip(name: str, choice: str) -> str:
    """The tooltip of one of an option's choices, or of AUTO, ON or OFF."""
    return _SWITCH.get(choice) or _CHOICES.get(name, {}).get(choice, "")
