// A browser makes no sound until the page has been touched, and the button shows whether it can.

import { byId } from "./dom.js";

const audio = new AudioContext();

export function sound(fromHz, toHz, seconds) {
  if (audio.state !== "running") return;
  const [tone, volume, now] = [audio.createOscillator(), audio.createGain(), audio.currentTime];
  volume.gain.value = 0.3;
  tone.frequency.setValueAtTime(fromHz, now).linearRampToValueAtTime(toHz, now + seconds);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(now + seconds);
}

export function startSound(isAlarmed) {
  const wail = () => sound(1400, 500, 0.45);
  const show = () => {
    byId("sound").textContent = audio.state === "running" ? "Test sound" : "Turn sound on";
  };
  audio.addEventListener("statechange", show);
  show();
  for (const touch of ["click", "keydown"]) document.addEventListener(touch, () => audio.resume());
  byId("sound").addEventListener("click", wail);
  setInterval(() => isAlarmed() && wail(), 1000);
}
