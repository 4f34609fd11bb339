// The band over the last minute, with its channels and bursts marked.

import { who } from "./words.js";

const ROWS = 240;
// In tenths of a decibel over the noise.
const RANGE = 180;
const SCALE_PX = 30;

export const waterfall = Object.assign(document.createElement("canvas"), {
  id: "waterfall",
  role: "img",
  ariaLabel: "Waterfall of the band, newest at the top",
});
const picture = document.createElement("canvas");
let band;
let marks = [];

const across = (hz) => (hz - band.low_hz) / (band.high_hz - band.low_hz);

export const hasSpectrum = () => Boolean(band);

function drawScale(pen, width) {
  const step = 10 ** Math.ceil(Math.log10((band.high_hz - band.low_hz) / 2)) / 5;
  const ticks = [];
  for (let hz = Math.ceil(band.low_hz / step) * step; hz < band.high_hz; hz += step) {
    ticks.push({ hz, text: band.absolute ? (hz / 1e6).toFixed(3) : `${hz / 1e3} kHz`, y: 12 });
  }
  ticks.push(...band.channels.map(([text, hz]) => ({ hz, text, y: 26 })));
  Object.assign(pen, {
    fillStyle: getComputedStyle(waterfall).color,
    font: "11px system-ui",
    textAlign: "center",
  });
  for (const { hz, text, y } of ticks)
    if (Math.abs(across(hz) - 0.5) < 0.46) pen.fillText(text, across(hz) * width, y);
}

function draw() {
  const width = waterfall.clientWidth;
  if (!width) return;
  const height = (SCALE_PX + ROWS) * devicePixelRatio;
  Object.assign(waterfall, { width: width * devicePixelRatio, height });
  const pen = waterfall.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  drawScale(pen, width);
  pen.translate(0, SCALE_PX);
  pen.fillStyle = "#070b18";
  pen.fillRect(0, 0, width, ROWS);
  pen.drawImage(picture, 0, 0, width, ROWS);
  pen.fillStyle = "#ffffff22";
  for (const [, hz] of band.channels) pen.fillRect(across(hz) * width, 0, 1, ROWS);
  pen.font = "12px system-ui";
  for (const mark of marks) {
    const x = across(mark.hz) * width;
    pen.fillStyle = pen.strokeStyle = mark.alert ? "#ff8a8a" : "#fff";
    pen.strokeRect(x - 9, mark.age - 2, 18, 9);
    pen.textAlign = x > width * 0.65 ? "right" : "left";
    pen.fillText(mark.text, x + (x > width * 0.65 ? -14 : 14), mark.age + 9);
  }
}

export function addSpectrum(spectrum) {
  const { levels } = spectrum;
  band = spectrum;
  if (picture.width !== levels.length)
    Object.assign(picture, { width: levels.length, height: ROWS });
  const pen = picture.getContext("2d");
  const floor = levels.toSorted((a, b) => a - b)[levels.length >> 3];
  const row = pen.createImageData(levels.length, 1);
  levels.forEach((level, column) => {
    const share = Math.min(1, Math.max(0, (level - floor) / RANGE));
    row.data.set(
      [7 + 400 * share ** 2, 11 + 330 * share, 24 + 700 * share * (1 - share), 255],
      4 * column,
    );
  });
  pen.drawImage(picture, 0, 1);
  pen.putImageData(row, 0, 0);
  marks = marks.map((mark) => ({ ...mark, age: mark.age + 1 })).filter((mark) => mark.age < ROWS);
  draw();
}

export function markBurst(record) {
  const hz = band?.absolute ? record.frequency_hz : record.offset_hz;
  if (band && hz !== undefined)
    marks.push({ hz, age: 0, text: who(record) ?? "unread", alert: record.alert });
}
