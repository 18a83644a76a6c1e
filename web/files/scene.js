"use strict";
// Draws the texture: lit, on a plane or a sphere; or its plain picture, flat.

const { about, glsl, images } = JSON.parse(document.getElementById("texture").textContent);
const extent = about.size.map((side) => side / about.unit);
const tiles = [about.axes.includes("x"), about.axes.includes("y")];
// At a Scale of 1, the plane is this many widths of footage along an axis that tiles.
const WIDTHS = 3;
// The sphere's map goes round this many radians more than once, and fades there into its own start.
const OVERLAP = 0.3;
const NARROW = 0.4; // the tangent of half the field of view
const HOUR = 3600;
// The plane's sides in widths of footage.
const sides = extent.map((side, axis) => (tiles[axis] ? WIDTHS : side));
// Ground lies down, and a band or a frame stands up.
const lies = (state) => state.view === "plane" && about.axes === "xyt";

const VERTEX = `#version 300 es
uniform mat3 camera;
uniform vec3 lens;
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 surface;
out vec3 place;
out vec3 point;
void main() {
  place = surface;
  point = camera * position;
  float depth = lens.z - point.z;
  gl_Position = vec4(point.xy * lens.xy, depth - 0.02, depth);
}`;

const PLAIN = `
vec4 picture(vec2 uv) {
  return dynatile(uv, dynatile_hourly(uv, now));
}`;

// Under a sun and a sky that together show a level matt surface about as it was filmed.
const LIT = `
const float SUN = 0.95;
vec3 sky(vec3 ray, float roughness) {
  float up = dot(ray, zenith);
  vec3 clear = mix(vec3(0.9, 0.95, 1.05), vec3(0.16, 0.3, 0.62), sqrt(abs(up))) * (0.65 + 0.35 * smoothstep(-0.2, 0.0, up));
  return mix(clear, vec3(0.3, 0.33, 0.38) * (0.7 + 0.3 * up), roughness);
}
vec4 picture(vec2 uv) {
  vec3 eye = normalize(vec3(0.0, 0.0, lens.z) - point);
  vec3 facing = globe > 0.0 ? normalize(point) : camera[2];
  mat3 frame = dynatile_frame(point, dot(facing, eye) < 0.0 && globe == 0.0 ? -facing : facing, uv);
  DynatileSurface s = dynatile_surface(uv, now, eye * frame, sun * frame);
  vec3 normal = normalize(frame * s.normal), halfway = normalize(eye + sun);
  float lit = dot(normal, sun), seen = max(dot(normal, eye), 0.02), rough = max(s.roughness * s.roughness, 0.01);
  // GGX, with the approximations of Schlick and of Hammon.
  float head = 0.08 * s.specular, rim = min(1.0, 50.0 * head), near = max(dot(normal, halfway), 0.0);
  float peak = rough / (near * near * (rough * rough - 1.0) + 1.0), shone = max(lit, 0.0);
  float glint = peak * peak * mix(head, rim, pow(1.0 - dot(eye, halfway), 5.0)) * 0.5 / mix(2.0 * shone * seen, shone + seen, rough);
  float mirrored = mix(head, rim * (1.0 - s.roughness), pow(1.0 - seen, 5.0));
  vec3 light = s.albedo * (1.0 - mirrored) * (SUN * shone + sky(normal, 1.0)) + s.backlight * SUN * max(-lit, 0.0);
  return vec4(light + SUN * shone * glint + mirrored * sky(reflect(-eye, normal), s.roughness) + s.glow, s.alpha);
}`;

const fragment = (picture) => `#version 300 es
precision highp float;
precision highp int;
${Object.keys(about.inputs).map((name) => `uniform float ${name}_now;\n#define ${name} ${name}_now`).join("\n")}
${glsl}
uniform float now, globe;
uniform mat3 camera;
uniform vec3 lens, sun, zenith;
uniform vec4 mapping;
in vec3 place;
in vec3 point;
out vec4 pixel;
${picture}
void main() {
  // Beyond an axis that does not tile, the function smears its edge. A plane ends there; a sphere mirrors.
  const vec2 bounded = vec2(${tiles.map((one) => Number(!one))});
  vec2 uv = place.xy * mapping.xy + mapping.zw;
  vec2 span = vec2(${extent.map((side) => side.toFixed(7))}) / dynatile_scale;
  uv = mix(uv, abs(mod(uv + span, 2.0 * span) - span), greaterThan(bounded * globe, vec2(0.0)));
  vec4 shown = picture(uv);
  if (any(greaterThan(bounded * abs(uv / span - 0.5), vec2(0.5001)))) discard;
  vec3 light = clamp(shown.rgb, 0.0, 1.0);
  vec3 curved = mix(12.92 * light, 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, light));
  pixel = vec4(curved, 1.0) * clamp(shown.a, 0.0, 1.0) * clamp(place.z, 0.0, 1.0);
}`;

function compile(gl, picture) {
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, fragment(picture)]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
  gl.useProgram(program);
  Object.keys(images).forEach((sampler, unit) => gl.uniform1i(gl.getUniformLocation(program, sampler), unit));
  return program;
}

async function upload(gl) {
  for (const [unit, [sampler, data]] of Object.entries(images).entries()) {
    const text = atob(data);
    const bytes = new Uint8Array(text.length);
    for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
    const image = await createImageBitmap(new Blob([bytes]), { premultiplyAlpha: "none", colorSpaceConversion: "none" });
    const [side, most] = [Math.max(image.width, image.height), gl.getParameter(gl.MAX_TEXTURE_SIZE)];
    if (side > most) throw new Error(`It needs images of ${side} pixels, and this device takes ${most}.`);
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, gl.createTexture());
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA8, gl.RGBA, gl.UNSIGNED_BYTE, image);
    image.close();
    const mipped = sampler !== "dynatile_tables";
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, mipped ? gl.LINEAR_MIPMAP_LINEAR : gl.LINEAR);
    if (mipped) gl.generateMipmap(gl.TEXTURE_2D);
  }
}

// The triangles of a grid. `vertex(a, b)`, each from 0 to 1, gives x, y, z, u, v and opacity.
function grid(steps, vertex) {
  const list = [];
  for (let row = 0; row < steps; row++) {
    for (let column = 0; column < steps; column++) {
      for (const [a, b] of [[0, 0], [1, 0], [1, 1], [0, 0], [1, 1], [0, 1]]) {
        list.push(...vertex((column + a) / steps, (row + b) / steps));
      }
    }
  }
  return list;
}

function square(width, height) {
  return grid(1, (u, v) => [(2 * u - 1) * width, (2 * v - 1) * height, 0, u - 0.5, v - 0.5, 1]);
}

// Mercator's map keeps shapes, and keeps a grain running one way. Its two ends are blended round the back.
function sphere() {
  return grid(96, (round, up) => {
    const [turn, north] = [round * (2 * Math.PI + OVERLAP) - Math.PI, (up - 0.5) * 3.13];
    const opacity = 1 + Math.min(0, Math.PI - turn) / OVERLAP;
    const ring = Math.cos(north) * (up % 1 > 0);
    return [ring * Math.sin(turn), Math.sin(north), ring * Math.cos(turn), turn / 4, Math.atanh(Math.sin(north)) / 4, opacity];
  });
}

function mesh(gl, vertices) {
  const array = gl.createVertexArray();
  gl.bindVertexArray(array);
  gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
  gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(vertices), gl.STATIC_DRAW);
  for (const location of [0, 1]) {
    gl.enableVertexAttribArray(location);
    gl.vertexAttribPointer(location, 3, gl.FLOAT, false, 24, 12 * location);
  }
  return { array, count: vertices.length / 6 };
}

// The matrix from the world, whose y is up, to the camera, by its columns.
function turned({ turn, tilt }) {
  const [c, s, ct, st] = [Math.cos(turn), Math.sin(turn), Math.cos(tilt), Math.sin(tilt)];
  return [[c, s * st, -s * ct], [0, ct, st], [s, -c * st, c * ct]];
}

// The flat view has a texel for a pixel. What ends is centred, and is shrunk if it would not fit.
function flatMapping({ zoom, pan, inputs }, window) {
  const own = about.size.map((side) => side / inputs.dynatile_scale);
  const texels = zoom * Math.max(1, ...own.map((side, axis) => (tiles[axis] ? 0 : side / window[axis])));
  const middle = own.map((side, axis) => window[axis] / 2 + pan[axis] - (tiles[axis] ? 0 : Math.floor((window[axis] - side) / 2)));
  return [...window.map((side) => side * texels), middle[0], own[1] - middle[1]].map((value) => value / about.unit);
}

function painter(gl) {
  const longest = Math.max(...sides);
  const meshes = { plane: mesh(gl, square(sides[0] / longest, sides[1] / longest)), sphere: mesh(gl, sphere()), flat: mesh(gl, square(1, 1)) };
  const [programs, slanting] = [{}, gl.getExtension("EXT_texture_filter_anisotropic")];
  gl.enable(gl.BLEND);
  gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  return (state) => {
    const { width, height } = gl.canvas;
    const [flat, round] = [state.view === "flat", state.view === "sphere"];
    const program = (programs[flat] ??= compile(gl, flat ? PLAIN : LIT));
    const at = (name) => gl.getUniformLocation(program, name);
    // The function scales about the origin. Here that is moved, so that the Scale works about the middle.
    const middle = extent.map((side) => side / 2 / state.inputs.dynatile_scale);
    const across = about.axes === "xyt" ? 2.5 : 2 * Math.min(...extent);
    const focus = Math.min(width, height) / NARROW;
    const [x, y, z] = turned(state);
    const bearing = (state.sun * Math.PI) / 180;
    // Some drivers' anisotropic filter blurs, and nothing slants in the flat view.
    for (const [unit, sampler] of slanting ? Object.keys(images).entries() : []) {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.texParameterf(gl.TEXTURE_2D, slanting.TEXTURE_MAX_ANISOTROPY_EXT, flat || sampler === "dynatile_tables" ? 1 : 8);
    }
    gl.useProgram(program);
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl[round ? "enable" : "disable"](gl.CULL_FACE);
    const camera = lies(state) ? [...x, ...z.map((value) => -value), ...y] : [...x, ...y, ...z];
    gl.uniformMatrix3fv(at("camera"), false, flat ? [1, 0, 0, 0, 1, 0, 0, 0, 1] : camera);
    gl.uniform3fv(at("lens"), flat ? [1, 1, 1] : [focus / width, focus / height, state.distance * state.zoom]);
    gl.uniform4fv(at("mapping"), flat ? flatMapping(state, [width, height]) : [...(round ? [across, across] : sides), ...middle]);
    gl.uniform3fv(at("zenith"), y);
    gl.uniform3fv(at("sun"), y.map((up, n) => 0.64 * up + 0.768 * (Math.sin(bearing) * x[n] + Math.cos(bearing) * z[n])));
    gl.uniform1f(at("globe"), round);
    // A GPU's floats would make time coarse, so it is wrapped here.
    gl.uniform1f(at("now"), state.time % (state.inputs.dynatile_loop || HOUR));
    // The map of a mix covers the plane.
    const map = { dynatile_map_size_x: sides[0], dynatile_map_size_y: sides[1], dynatile_map_corner_x: middle[0] - sides[0] / 2, dynatile_map_corner_y: middle[1] - sides[1] / 2 };
    for (const [name, value] of Object.entries({ ...state.inputs, ...(about.mapped && !flat ? map : {}) })) gl.uniform1f(at(`${name}_now`), value);
    gl.bindVertexArray(meshes[state.view].array);
    gl.drawArrays(gl.TRIANGLES, 0, meshes[state.view].count);
  };
}
