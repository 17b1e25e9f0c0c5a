// Reads positions, normals and uv of corners as float32 from standard input; writes their tangents.
const fs = require("fs");
const { generateTangents } = require("mikktspace");

const data = new Float32Array(new Uint8Array(fs.readFileSync(0)).buffer);
const n = data.length / 8;
const tangents = generateTangents(data.slice(0, 3 * n), data.slice(3 * n, 6 * n), data.slice(6 * n));
process.stdout.write(Buffer.from(tangents.buffer, tangents.byteOffset, tangents.byteLength));
