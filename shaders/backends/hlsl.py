"""Respell as HLSL what `glsl` and the web's helpers write. It knows no more of the language than that."""

import re

_WORDS = {"mix": "lerp", "fract": "frac", "dFdx": "ddx", "dFdy": "ddy", "mod": "dynatile_modulo"}
_WORDS |= {f"{old}{n}": f"{new}{n}" for old, new in (("vec", "float"), ("ivec", "int")) for n in (2, 3, 4)}
_STRUCT = re.compile(r"struct \w+ \{.*?\};\n", re.DOTALL)


def translated(source: str) -> dict[str, str]:
    """The `types` of some GLSL, and its `functions`, which are to be members of a struct.

    That struct must define textureGrad, textureLod, texelFetch and textureSize.
    """
    text = _cast(re.sub(r"\w+", lambda word: _WORDS.get(word[0], word[0]), source))
    functions = "".join(f"    {line}".rstrip() + "\n" for line in _STRUCT.sub("", text).splitlines())
    return {"types": "".join(_STRUCT.findall(text)), "functions": functions}


def _cast(text: str) -> str:
    """HLSL makes a vector of one argument by a cast, and not by a call."""
    pieces, opened = list[str](), list[tuple[int, bool]]()
    for piece in re.split(r"(\b(?:float|int)[234]\(|[(),])", text):
        if piece.endswith("("):
            opened.append((len(pieces), len(piece) > 1))
        elif piece == "," and opened:
            opened[-1] = opened[-1][0], False
        elif piece == ")":
            start, single = opened.pop()
            if single:
                pieces[start], piece = f"(({pieces[start][:-1]})(", "))"
        pieces.append(piece)
    return "".join(pieces)
