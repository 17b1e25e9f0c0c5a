// What three.js makes of a GLB file. tests/browser.py serves this as /_glb.js.
import * as THREE from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

export const load = (url) => new GLTFLoader().loadAsync(url);

// Each mesh or line, with its name in the file and its box in the world.
export function objects(gltf) {
  const found = [];
  gltf.scene.updateMatrixWorld(true);
  gltf.scene.traverse((node) => {
    if (!node.geometry) return;
    const { min, max } = new THREE.Box3().setFromObject(node, true);
    const name = node.userData.name ?? node.parent.userData.name;
    found.push({ name, box: [min.toArray(), max.toArray()], anisotropy: node.material.anisotropy });
  });
  return found;
}

// Play the animation to some time, and return each camera's place, view and top.
export function camerasAt(gltf, seconds) {
  const mixer = new THREE.AnimationMixer(gltf.scene);
  const action = mixer.clipAction(gltf.animations[0]).setLoop(THREE.LoopOnce).play();
  action.clampWhenFinished = true;
  mixer.setTime(seconds);
  gltf.scene.updateMatrixWorld(true);
  const cameras = [];
  gltf.scene.traverse((node) => node.isCamera && cameras.push(node.matrixWorld));
  return cameras.map((matrix) => [
    new THREE.Vector3().setFromMatrixPosition(matrix).toArray(),
    new THREE.Vector3(0, 0, -1).transformDirection(matrix).toArray(),
    new THREE.Vector3(0, 1, 0).transformDirection(matrix).toArray(),
  ]);
}

let renderer;

// A picture of the whole scene on white, from some direction with +y up, as a data URL.
export function picture(gltf, size = 300, from = [1, 0.8, 2]) {
  renderer ??= new THREE.WebGLRenderer({ antialias: true });
  renderer.setSize(size, size);
  const { center, radius } = new THREE.Box3()
    .setFromObject(gltf.scene, true)
    .getBoundingSphere(new THREE.Sphere());
  const camera = new THREE.PerspectiveCamera(30, 1, radius, 8 * radius);
  camera.position.set(...from).setLength(3.6 * radius).add(center);
  camera.lookAt(center);
  const sun = new THREE.DirectionalLight(0xffffff, 2);
  sun.position.set(from[0], from[1] + 0.5, from[2]);
  const scene = new THREE.Scene().add(gltf.scene, sun, new THREE.AmbientLight(0xffffff, 0.7));
  scene.background = new THREE.Color(0xffffff);
  renderer.render(scene, camera);
  return renderer.domElement.toDataURL();
}
