// Shows a Dynatile texture in three.js. Serve this file and the folder that it is in over HTTP.
import { FileLoader, LinearFilter, MeshStandardMaterial, TextureLoader } from "three";

// Gives `material` the texture as its colour. Set `uniforms.seconds.value` on every frame.
// The other uniforms are the texture's inputs: scale, speed, seed and so on.
export async function loadDynatile(material = new MeshStandardMaterial({ roughness: 0.65 })) {
  const address = (name) => new URL(name, import.meta.url).href;
  const about = JSON.parse(await new FileLoader().loadAsync(address("dynatile.json")));
  let source = await new FileLoader().loadAsync(address(about.shader));

  const uniforms = { seconds: { value: 0 } };
  const bound = { dynatile_seconds: uniforms.seconds };
  for (const [name, value] of Object.entries(about.inputs)) {
    bound[`${name}_now`] = uniforms[name.replace("dynatile_", "")] = { value };
    source = `uniform float ${name}_now;\n#define ${name} ${name}_now\n${source}`;
  }
  for (const [sampler, name] of Object.entries(about.images)) {
    const image = await new TextureLoader().loadAsync(address(name));
    const mipped = sampler === "dynatile_atlas";
    Object.assign(image, { flipY: false }, mipped ? { anisotropy: 8 } : { generateMipmaps: false, minFilter: LinearFilter });
    bound[sampler] = { value: image };
  }

  material.defines = { ...material.defines, USE_UV: "" };
  material.transparent ||= about.alpha;
  material.customProgramCacheKey = () => source;
  material.onBeforeCompile = (shader) => {
    Object.assign(shader.uniforms, bound);
    shader.fragmentShader = shader.fragmentShader
      .replace("void main() {", `uniform float dynatile_seconds;\n${source}\nvoid main() {`)
      .replace("#include <map_fragment>", "diffuseColor *= dynatile(vUv, dynatile_seconds);");
  };
  material.needsUpdate = true;
  return { material, uniforms };
}
