// Shows a Dynatile texture in three.js. Serve this file and the folder that it is in over HTTP.
import { DoubleSide, FileLoader, LinearFilter, Mesh, MeshStandardMaterial, PlaneGeometry, TextureLoader } from "three";

const HOUR = 3600;
// glTF's v runs down, which shows as UVs that turn the other way from the face.
const PLACE = `
  vec2 dynatile_uv = vUv;
  bool dynatile_mirrored = (dFdx(vUv.x) * dFdy(vUv.y) < dFdy(vUv.x) * dFdx(vUv.y)) == gl_FrontFacing;
  #ifdef FLIP_SIDED
    dynatile_mirrored = !dynatile_mirrored;
  #endif
  if (dynatile_flip < 0.0 ? dynatile_mirrored : dynatile_flip > 0.0) dynatile_uv.y = 1.0 - vUv.y;
`;
const LOOK = `
  mat3 dynatile_axes = dynatile_frame(-vViewPosition, normal, dynatile_uv);
  vec3 dynatile_sun = vec3(0.0);
  #if NUM_DIR_LIGHTS > 0
    dynatile_sun = directionalLights[0].direction * dynatile_axes;
  #endif
  vec3 dynatile_eye = (isOrthographic ? vec3(0.0, 0.0, 1.0) : normalize(vViewPosition)) * dynatile_axes;
  DynatileSurface dynatile_shown = dynatile_surface(dynatile_uv, dynatile_seconds, dynatile_eye, dynatile_sun);
  diffuseColor *= vec4(dynatile_shown.albedo, dynatile_shown.alpha);
  if (diffuseColor.a < dynatile_cutoff) discard;
  normal = normalize(dynatile_axes * dynatile_shown.normal);
  roughnessFactor *= dynatile_shown.roughness;
  totalEmissiveRadiance += dynatile_shown.glow;
  #if NUM_DIR_LIGHTS > 0
    totalEmissiveRadiance += dynatile_shown.backlight * directionalLights[0].color * max(-dynatile_sun.z, 0.0) * RECIPROCAL_PI;
  #endif
`;
// Materials have a fixed reflectance, so it is scaled where it has been gathered.
const SHEEN = `
  reflectedLight.directSpecular *= min(1.0, 4.0 * dynatile_shown.specular);
  reflectedLight.indirectSpecular *= min(1.0, 4.0 * dynatile_shown.specular);
`;

// Gives `material` the texture: a standard material its whole look, and any other its colour. Also gives a mesh
// that suits it. Set `uniforms.seconds.value` on every frame. The other uniforms are the texture's inputs, such
// as scale, speed and seed; and flip, which is 1 where v runs down, 0 where it runs up, or -1 to tell by the mesh.
export async function loadDynatile(material = new MeshStandardMaterial()) {
  const address = (name) => new URL(name, import.meta.url).href;
  const about = JSON.parse(await new FileLoader().loadAsync(address("dynatile.json")));
  let source = await new FileLoader().loadAsync(address(about.shader));

  const uniforms = { seconds: { value: 0 }, flip: { value: -1 } };
  // A GPU's floats would make time coarse, so it is wrapped here.
  const period = () => uniforms.loop?.value || HOUR;
  const bound = { dynatile_flip: uniforms.flip, dynatile_seconds: { get value() { return uniforms.seconds.value % period(); } } };
  for (const [name, value] of Object.entries(about.inputs)) {
    bound[`${name}_now`] = uniforms[name.replace("dynatile_", "")] = { value };
    source = `uniform float ${name}_now;\n#define ${name} ${name}_now\n${source}`;
  }
  await Promise.all(Object.entries(about.light_images ?? about.images).map(async ([sampler, name]) => {
    const image = await new TextureLoader().loadAsync(address(name));
    const mipped = sampler !== "dynatile_tables";
    Object.assign(image, { flipY: false }, mipped ? { anisotropy: 8 } : { generateMipmaps: false, minFilter: LinearFilter });
    bound[sampler] = { value: image };
  }));

  function dressed(own) {
    const lit = Boolean(own.isMeshStandardMaterial);
    own.defines = { ...own.defines, USE_UV: "" };
    own.transparent ||= lit ? about.clear : about.alpha;
    own.customProgramCacheKey = () => source;
    own.onBeforeCompile = (shader) => {
      Object.assign(shader.uniforms, bound, { dynatile_cutoff: { get value() { return own.alphaTest; } } });
      const after = (chunk, text) => (shader.fragmentShader = shader.fragmentShader.replace(`#include <${chunk}>`, `$&${text}`));
      shader.fragmentShader = shader.fragmentShader
        .replace("void main() {", () => `uniform float dynatile_seconds, dynatile_flip, dynatile_cutoff;\n${source}\nvoid main() {${PLACE}`);
      if (!lit) return after("map_fragment", "\ndiffuseColor *= dynatile(dynatile_uv, dynatile_seconds);");
      after("normal_fragment_maps", LOOK);
      after("aomap_fragment", SHEEN);
    };
    // three.js copies neither of the functions above.
    own.clone = () => dressed(Object.getPrototypeOf(own).clone.call(own));
    own.needsUpdate = true;
    return own;
  }

  // Ground lies down. A band or a frame stands up, and ends where its footage does.
  const sides = about.size.map((side, axis) => (about.mapped ? 1 : about.axes.includes("xy"[axis]) ? 4 : side / about.unit));
  const geometry = new PlaneGeometry(...sides);
  geometry.attributes.uv.array.forEach((value, at, all) => (all[at] = value * sides[at % 2]));
  geometry.scale(...Array(3).fill(4 / Math.max(...sides)));
  if (about.axes === "xyt") geometry.rotateX(-Math.PI / 2);
  else material.side = DoubleSide;
  return { material: dressed(material), uniforms, mesh: new Mesh(geometry, material) };
}
