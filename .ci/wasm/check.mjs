// Gives the WebAssembly module a note from a closed form, and checks what it reads: `node check.mjs MODULE.wasm`.

import assert from "node:assert";
import { readFileSync } from "node:fs";

const [SAMPLE_RATE_HZ, DURATION_S, PITCH_HZ, RATE_HZ, EXTENT_CENTS] = [44_100, 2, 440, 5.5, 60];

// With no imports given, a module that wanted a clock, a file or a thread would fail here.
const { exports } = (await WebAssembly.instantiate(readFileSync(process.argv[2]), {})).instance;

for (let index = 0, phaseRad = 0; index < DURATION_S * SAMPLE_RATE_HZ; index++) {
    const cents = EXTENT_CENTS * Math.sin((2 * Math.PI * RATE_HZ * index) / SAMPLE_RATE_HZ);
    phaseRad += (2 * Math.PI * PITCH_HZ * 2 ** (cents / 1200)) / SAMPLE_RATE_HZ;
    exports.push([1, 2, 3, 4, 5, 6].reduce((sum, harmonic) => sum + (0.2 / harmonic) * Math.sin(harmonic * phaseRad), 0));
}

const [rateHz, extentCents] = [exports.rate_hz(SAMPLE_RATE_HZ), exports.extent_cents(SAMPLE_RATE_HZ)];
console.log(`${rateHz.toFixed(3)} Hz and ±${extentCents.toFixed(2)} cents, for ${RATE_HZ} Hz and ±${EXTENT_CENTS} cents`);
assert(Math.abs(rateHz - RATE_HZ) < 0.005 && Math.abs(extentCents - EXTENT_CENTS) < 0.1);
