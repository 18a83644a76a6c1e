"use strict";
// Draws `dynatile()` on a plane, on a sphere, or flat at one texel a pixel.
// The address may set the start, as in index.html#view=sphere&scale=2&time=4&speed=0.

const { about, glsl, images } = JSON.parse(document.getElementById("texture").textContent);
const canvas = document.querySelector("canvas");
const form = document.querySelector("form");
const extent = about.size.map((side) => side / about.unit);
const tiles = [about.axes.includes("x"), about.axes.includes("y")];
// At a Scale of 1, the plane is this many widths of footage along an axis that tiles.
const WIDTHS = 3;
// Each half of the sphere reaches this many radians into the other, and fades there.
const OVERLAP = 0.08;
const NARROW = 0.4; // the tangent of half the field of view

const state = { view: "plane", time: 0, speed: 1, paused: false, turn: 0, tilt: 0, distance: 0 };
const inputs = { ...about.inputs };
let stale = true;
let address = "";

const VERTEX = `#version 300 es
uniform mat3 camera;
uniform vec3 lens;
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 surface;
out vec3 place;
out vec3 normal;
void main() {
  place = surface;
  normal = camera * position;
  float depth = lens.z - normal.z;
  gl_Position = vec4(normal.xy * lens.xy, depth - 0.02, depth);
}`;

const FRAGMENT = `#version 300 es
precision highp float;
precision highp int;
${Object.keys(inputs).map((name) => `uniform float ${name}_now;\n#define ${name} ${name}_now`).join("\n")}
${glsl}
uniform float now;
uniform float shading;
uniform vec4 mapping;
in vec3 place;
in vec3 normal;
out vec4 pixel;
void main() {
  // Beyond an axis that does not tile, the function smears its edge. A plane ends there; a sphere mirrors.
  const vec2 bounded = vec2(${tiles.map((one) => Number(!one))});
  vec2 uv = place.xy * mapping.xy + mapping.zw;
  vec2 span = vec2(${extent.map((side) => side.toFixed(7))}) / dynatile_scale;
  uv = mix(uv, abs(mod(uv + span, 2.0 * span) - span), greaterThan(bounded * shading, vec2(0.0)));
  vec4 shown = dynatile(uv, now);
  if (any(greaterThan(bounded * abs(uv / span - 0.5), vec2(0.5001)))) discard;
  float lit = 0.12 + 1.05 * smoothstep(-0.5, 1.0, dot(normal, vec3(-0.4, 0.55, 0.73)));
  vec3 light = clamp(shown.rgb * mix(1.0, lit, shading), 0.0, 1.0);
  vec3 curved = mix(12.92 * light, 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, light));
  pixel = vec4(curved, 1.0) * clamp(shown.a, 0.0, 1.0) * clamp(place.z, 0.0, 1.0);
}`;

function compile(gl) {
  const program = gl.createProgram();
  for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX], [gl.FRAGMENT_SHADER, FRAGMENT]]) {
    const shader = gl.createShader(kind);
    gl.shaderSource(shader, source);
    gl.compileShader(shader);
    if (!gl.getShaderParameter(shader, gl.COMPILE_STATUS)) throw new Error(gl.getShaderInfoLog(shader));
    gl.attachShader(program, shader);
  }
  gl.linkProgram(program);
  if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
  gl.useProgram(program);
  return program;
}

async function upload(gl, program) {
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
    const mipped = sampler === "dynatile_atlas";
    const slanting = gl.getExtension("EXT_texture_filter_anisotropic");
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, mipped ? gl.LINEAR_MIPMAP_LINEAR : gl.LINEAR);
    if (mipped) gl.generateMipmap(gl.TEXTURE_2D);
    if (mipped && slanting) gl.texParameterf(gl.TEXTURE_2D, slanting.TEXTURE_MAX_ANISOTROPY_EXT, 8);
    gl.uniform1i(gl.getUniformLocation(program, sampler), unit);
  }
}

// Adds the triangles of a grid to `list`. `vertex(a, b)`, each from 0 to 1, gives x, y, z, u, v and opacity.
function addGrid(list, steps, vertex) {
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
  return addGrid([], 1, (u, v) => [(2 * u - 1) * width, (2 * v - 1) * height, 0, u - 0.5, v - 0.5, 1]);
}

// No map covers a sphere without a cut or a pinch. So each half has its own, which keeps shapes.
function sphere() {
  const list = [];
  for (const side of [-1, 1]) {
    addGrid(list, 80, (out, round) => {
      const angle = out * (Math.PI / 2 + OVERLAP);
      const [x, y] = [Math.cos(2 * Math.PI * round), Math.sin(2 * Math.PI * round)];
      const radius = Math.tan(angle / 2) / 2;
      const opacity = side < 0 ? 1 : 0.5 + (Math.PI / 2 - angle) / (2 * OVERLAP);
      const aside = side < 0 ? 7 * tiles[0] : 0;
      return [side * x * Math.sin(angle), y * Math.sin(angle), side * Math.cos(angle), x * radius + aside, y * radius, opacity];
    });
  }
  return list;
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

// The plane's sides in widths of footage.
const sides = extent.map((side, axis) => (tiles[axis] ? WIDTHS : side));
// Ground lies down, and a band or a frame stands up.
const lies = () => state.view === "plane" && about.axes === "xyt";

function camera() {
  const [c, s, ct, st] = [Math.cos(state.turn), Math.sin(state.turn), Math.cos(state.tilt), Math.sin(state.tilt)];
  const [x, y, z] = [[c, s * st, -s * ct], [0, ct, st], [s, -c * st, c * ct]];
  return lies() ? [...x, ...z.map((value) => -value), ...y] : [...x, ...y, ...z];
}

function painter(gl, program) {
  const longest = Math.max(...sides);
  const meshes = { plane: mesh(gl, square(sides[0] / longest, sides[1] / longest)), sphere: mesh(gl, sphere()), flat: mesh(gl, square(1, 1)) };
  const at = (name) => gl.getUniformLocation(program, name);
  gl.enable(gl.BLEND);
  gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  return () => {
    const { width, height } = canvas;
    const [flat, round] = [state.view === "flat", state.view === "sphere"];
    // The function scales about the origin. Here that is moved, so that the Scale works about the middle.
    const middle = extent.map((side) => side / 2 / inputs.dynatile_scale);
    const shown = [width / about.unit, height / about.unit];
    const across = about.axes === "xyt" ? 2 : Math.min(...extent);
    const corner = [shown[0] / 2, 2 * middle[1] - shown[1] / 2];
    const focus = Math.min(width, height) / NARROW;
    gl.viewport(0, 0, width, height);
    gl.clear(gl.COLOR_BUFFER_BIT);
    gl[round ? "enable" : "disable"](gl.CULL_FACE);
    gl.uniformMatrix3fv(at("camera"), false, flat ? [1, 0, 0, 0, 1, 0, 0, 0, 1] : camera());
    gl.uniform3fv(at("lens"), flat ? [1, 1, 1] : [focus / width, focus / height, state.distance]);
    gl.uniform4fv(at("mapping"), flat ? [...shown, ...corner] : [...(round ? [across, across] : sides), ...middle]);
    gl.uniform1f(at("shading"), round);
    gl.uniform1f(at("now"), state.time);
    for (const [name, value] of Object.entries(inputs)) gl.uniform1f(at(`${name}_now`), value);
    gl.bindVertexArray(meshes[state.view].array);
    gl.drawArrays(gl.TRIANGLES, 0, meshes[state.view].count);
  };
}

function setView(view) {
  state.view = view;
  const wide = Math.max(1, Math.min(innerWidth / innerHeight, sides[0] / sides[1]));
  const standing = { turn: -0.25, tilt: 0.1, distance: 3 / wide };
  Object.assign(state, view === "sphere" ? { turn: 0, tilt: 0.2, distance: 3.2 } : lies() ? { turn: 0.5, tilt: 0.6, distance: 2 } : standing);
}

function showControls() {
  form.elements.view.value = state.view;
  form.elements.scale.value = Math.log2(inputs.dynatile_scale);
  form.elements.speed.value = state.speed;
  form.elements.scale.nextSibling.value = `${Number(inputs.dynatile_scale.toPrecision(2))}×`;
  form.elements.speed.nextSibling.value = `${state.speed}×`;
  form.elements.pause.textContent = state.paused ? "Play" : "Pause";
  stale = true;
}

function readAddress() {
  address = location.hash;
  for (const [name, text] of new URLSearchParams(address.slice(1))) {
    const value = Number(text);
    if (name === "view" && ["plane", "sphere", "flat"].includes(text)) setView(text);
    else if (name === "controls") form.hidden = !value;
    else if (!Number.isFinite(value) || (name === "scale" && value <= 0)) continue;
    else if (name === "time" || name === "speed") state[name] = value;
    else if (`dynatile_${name}` in inputs) inputs[`dynatile_${name}`] = value;
  }
  showControls();
}

function listen() {
  form.addEventListener("input", ({ target }) => {
    if (target.name === "view") setView(target.value);
    if (target.name === "scale") inputs.dynatile_scale = 2 ** target.value;
    if (target.name === "speed") state.speed = Number(target.value);
    showControls();
  });
  form.elements.pause.addEventListener("click", () => {
    state.paused = !state.paused;
    showControls();
  });
  const zoom = (factor) => {
    state.distance = Math.min(12, Math.max(state.view === "sphere" ? 1.1 : 0.15, state.distance * factor));
    stale = true;
  };
  const pointers = new Map();
  canvas.addEventListener("pointerdown", (event) => {
    canvas.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event);
  });
  canvas.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    pointers.set(event.pointerId, event);
    const other = [...pointers.values()].find((pointer) => pointer !== event);
    const apart = (from) => Math.hypot(from.clientX - other.clientX, from.clientY - other.clientY) + 1;
    if (other) return zoom(apart(before) / apart(event));
    state.turn += (event.clientX - before.clientX) / 200;
    state.tilt = Math.min(Math.PI / 2, Math.max(lies() ? 0.05 : -Math.PI / 2, state.tilt + (event.clientY - before.clientY) / 200));
    stale = true;
  });
  canvas.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(event.deltaY * (event.deltaMode ? 0.03 : 0.001)));
  }, { passive: false });
  addEventListener("hashchange", readAddress);
  addEventListener("resize", () => (stale = true));
  // A phone takes the GPU from a page that is out of sight.
  canvas.addEventListener("webglcontextlost", (event) => event.preventDefault());
  canvas.addEventListener("webglcontextrestored", start);
}

async function play() {
  const gl = canvas.getContext("webgl2", { depth: false, preserveDrawingBuffer: true });
  if (!gl) throw new Error("This browser has no WebGL 2.");
  const program = compile(gl);
  await upload(gl, program);
  const paint = painter(gl, program);
  let last = null;
  stale = true;
  const frame = (now) => {
    if (gl.isContextLost()) return;
    const step = state.paused ? 0 : ((now - (last ?? now)) / 1000) * state.speed;
    last = now;
    state.time += step;
    if (step || stale) {
      const density = Math.min(devicePixelRatio, 2);
      const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * density));
      if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
      paint();
      stale = false;
      document.body.dataset.shown = address;
    }
    requestAnimationFrame(frame);
  };
  frame(performance.now());
}

function start() {
  play().catch((error) => (document.getElementById("trouble").textContent = `The texture cannot be shown. ${error.message}`));
}

setView("plane");
readAddress();
listen();
start();
