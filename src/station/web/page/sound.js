// A browser makes no sound until the page has been touched.

import { redraw } from "./state.js";

const audio = new AudioContext();
let touched = 0;

export const canSound = () => audio.state === "running";

export const touchedAt = () => touched;

export function sound(fromHz, toHz, seconds) {
  if (!canSound()) return;
  const [tone, volume, now] = [audio.createOscillator(), audio.createGain(), audio.currentTime];
  volume.gain.value = 0.3;
  tone.frequency.setValueAtTime(fromHz, now).linearRampToValueAtTime(toHz, now + seconds);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(now + seconds);
}

export const wail = () => sound(1400, 500, 0.45);

audio.addEventListener("statechange", redraw);
for (const name of ["click", "keydown"]) {
  document.addEventListener(name, () => {
    touched = performance.now();
    audio.resume();
  });
}
