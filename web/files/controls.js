// The page's state, and all that changes it: the address, the form, pointers, keys and time.
// The address sets the start, as in index.html#view=sphere&scale=2&time=4&speed=0.

const canvas = document.querySelector("canvas");
const form = document.querySelector("form");
const say = (id, text) => (document.getElementById(id).textContent = text);
// A slider that is dragged this near to 1× stops there.
const DETENT = 0.11;

const state = {};
let stale = true;
let address = "";

function setView(view) {
  Object.assign(state, { view, zoom: 1, pan: [0, 0] });
  const wide = Math.max(1, Math.min(innerWidth / innerHeight, sides[0] / sides[1]));
  const standing = { turn: -0.25, tilt: 0.1, distance: 3 / wide };
  Object.assign(state, view === "sphere" ? { turn: 0, tilt: 0.2, distance: 3.2 } : lies(state) ? { turn: 0.5, tilt: 0.5, distance: 2 } : standing);
}

const stands = () => state.paused || state.speed === 0;

function showControls() {
  const scale = state.inputs.dynatile_scale;
  const shown = { scale: [Math.log2(scale), `${Number(scale.toPrecision(2))}×`], speed: [state.speed, `${state.speed}×`], sun: [state.sun, `${state.sun}°`] };
  for (const [name, texts] of Object.entries(shown)) [form.elements[name].value, form.elements[name].nextSibling.value] = texts;
  form.elements.view.value = state.view;
  form.elements.sun.parentNode.hidden = state.view === "flat" || about.preset === "FIRE";
  form.elements.pause.textContent = stands() ? "Play" : "Pause";
  stale = true;
}

// Whatever the address leaves out, or gives no number for, has its default.
function readAddress() {
  address = location.hash;
  Object.assign(state, { time: 0, speed: 1, paused: false, sun: about.preset === "WATER" ? 120 : -60, inputs: { ...about.inputs } });
  setView("plane");
  form.hidden = false;
  for (const [name, text] of new URLSearchParams(address.slice(1))) {
    const value = text.trim() ? Number(text) : NaN;
    if (name === "view" && ["plane", "sphere", "flat"].includes(text)) setView(text);
    else if (name === "controls") form.hidden = value === 0 || ["false", "no", "off"].includes(text.toLowerCase());
    else if (!Number.isFinite(value) || (name === "scale" && value <= 0)) continue;
    else if (["time", "speed", "sun"].includes(name)) state[name] = value;
    else if (`dynatile_${name}` in state.inputs) state.inputs[`dynatile_${name}`] = value;
  }
  showControls();
}

function togglePlay() {
  state.paused = !stands();
  state.speed ||= 1;
  showControls();
}

function zoom(factor) {
  const least = { sphere: 1.1 / state.distance, plane: 0.07, flat: 0.05 }[state.view];
  state.zoom = Math.min(6, Math.max(least, state.zoom * factor));
  stale = true;
}

// By so many of the page's pixels.
function drag(right, down) {
  const texels = (flatMapping(state, [canvas.width, canvas.height])[0] * about.unit) / canvas.clientWidth;
  state.pan = [state.pan[0] - right * texels, state.pan[1] - down * texels];
  state.turn += right / 200;
  state.tilt = Math.min(Math.PI / 2, Math.max(lies(state) ? 0.05 : -Math.PI / 2, state.tilt + down / 200));
  stale = true;
}

function listenToForm() {
  let dragging = false;
  form.addEventListener("pointerdown", () => (dragging = true));
  form.addEventListener("keydown", () => (dragging = false));
  form.addEventListener("input", ({ target }) => {
    const near = (stop) => (dragging && Math.abs(target.value - stop) < DETENT ? stop : Number(target.value));
    if (target.name === "view") setView(target.value);
    if (target.name === "scale") state.inputs.dynatile_scale = 2 ** near(0);
    if (target.name === "speed") state.speed = near(1);
    if (target.name === "sun") state.sun = Number(target.value);
    showControls();
  });
  form.elements.pause.addEventListener("click", togglePlay);
}

function listenToKeys() {
  const [nearer, further] = [() => zoom(0.85), () => zoom(1 / 0.85)];
  const keys = { ArrowLeft: () => drag(24, 0), ArrowRight: () => drag(-24, 0), ArrowUp: () => drag(0, 24), ArrowDown: () => drag(0, -24) };
  Object.assign(keys, { "+": nearer, "=": nearer, "-": further, " ": togglePlay });
  addEventListener("keydown", (event) => {
    if (form.contains(event.target) || event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]();
  });
}

function listenToPointers() {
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
    if (other) zoom(apart(before) / apart(event));
    else drag(event.clientX - before.clientX, event.clientY - before.clientY);
  });
  canvas.addEventListener("lostpointercapture", (event) => pointers.delete(event.pointerId));
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(Math.exp(event.deltaY * (event.deltaMode ? 0.03 : 0.001)));
  }, { passive: false });
}

async function play() {
  say("trouble", "");
  say("status", "Loading…");
  const gl = canvas.getContext("webgl2", { depth: false, preserveDrawingBuffer: true });
  if (!gl) throw new Error("This browser has no WebGL 2.");
  await upload(gl);
  const paint = painter(gl);
  let last = null;
  stale = true;
  while (!gl.isContextLost()) {
    const now = await new Promise(requestAnimationFrame);
    const step = stands() ? 0 : ((now - (last ?? now)) / 1000) * state.speed;
    last = now;
    state.time += step;
    if (!(step || stale) || gl.isContextLost()) continue;
    const density = Math.min(devicePixelRatio, 2);
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((side) => Math.round(side * density));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    paint(state);
    stale = false;
    say("status", "");
    document.body.dataset.shown = address;
  }
}

function start() {
  play().catch((error) => {
    say("status", "");
    say("trouble", `The texture cannot be shown. ${error.message}`);
  });
}

addEventListener("hashchange", readAddress);
// Going back, a browser may put its own memory of the form in place of ours.
addEventListener("pageshow", showControls);
addEventListener("resize", () => (stale = true));
// A phone takes the GPU from a page that is out of sight.
canvas.addEventListener("webglcontextlost", (event) => {
  event.preventDefault();
  say("trouble", "The browser has taken the graphics card away. If the picture does not come back, reload the page.");
});
canvas.addEventListener("webglcontextrestored", start);
readAddress();
listenToForm();
listenToKeys();
listenToPointers();
start();
