// A map on a canvas, north up, which is moved by finger, mouse or keyboard.

import { button, note } from "./controls.js";
import { h } from "./dom.js";
import { project, sideM, unproject, withoutOutliers } from "./geometry.js";
import { drawNames, drawShape } from "./shapes.js";
import { state } from "./state.js";
import { drawTile, TILE } from "./tiles.js";
import { degrees, length } from "./words.js";

// The world's width in pixels.
const SCALES = [TILE * 2, TILE * 2 ** 20];
const GREATEST_ZOOM = 19;
const LEAST_FIT_M = 1500;
const MARGIN_PX = 30;
// The buttons cover this much more at the top.
const BUTTONS_PX = 24;
const TAP_PX = 8;
const KEY_STEP_PX = 60;
const ARROWS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

const clamp = (value, range) => Math.max(range[0], Math.min(range[1], value));
const wrapped = (x) => x - Math.round(x);

export class MapView {
  canvas = Object.assign(document.createElement("canvas"), { tabIndex: 0, role: "application" });
  centre = [0.5, 0.5];
  scale = SCALES[0];
  /** It keeps to its subject until somebody moves it. */
  isFitting = true;
  pointers = new Map();
  movedPx = 0;
  content = { subject: undefined, shapes: [], fitted: [], onTap: undefined };

  constructor() {
    const on = (name, handler) => this.canvas.addEventListener(name, handler);
    on("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      this.movedPx = this.pointers.size ? Infinity : 0;
      this.pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    on("pointermove", (event) => this.drag(event));
    on("pointercancel", (event) => this.pointers.delete(event.pointerId));
    on("pointerup", (event) => {
      if (this.pointers.delete(event.pointerId) && this.movedPx < TAP_PX)
        this.content.onTap?.(unproject(this.pointAt([event.offsetX, event.offsetY])));
    });
    on("wheel", (event) => {
      event.preventDefault();
      this.zoom(1.3 ** -Math.sign(event.deltaY), [event.offsetX, event.offsetY]);
    });
    on("keydown", (event) => this.press(event));
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  get size() {
    return [this.canvas.clientWidth, this.canvas.clientHeight];
  }

  pointAt(pixel) {
    return pixel.map((it, axis) => this.centre[axis] + (it - this.size[axis] / 2) / this.scale);
  }

  drag({ pointerId, offsetX, offsetY }) {
    const [from, to] = [this.pointers.get(pointerId), [offsetX, offsetY]];
    if (!from) return;
    const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
    this.movedPx += apart(from, to);
    this.pointers.set(pointerId, to);
    if (this.movedPx < TAP_PX) return;
    const other = [...this.pointers].find(([id]) => id !== pointerId)?.[1];
    if (other) this.zoom(apart(to, other) / Math.max(1, apart(from, other)), other);
    else this.pan(to.map((it, axis) => it - from[axis]));
  }

  press(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) this.pan(ARROWS[event.key].map((it) => it * KEY_STEP_PX));
    else if ("+=-".includes(event.key)) this.zoom(event.key === "-" ? 0.5 : 2);
    else if (event.key === "Enter") this.content.onTap?.(unproject(this.centre));
    else return;
    event.preventDefault();
  }

  pan(byPx) {
    const [x, y] = this.centre.map((it, axis) => it - byPx[axis] / this.scale);
    Object.assign(this, { centre: [x, clamp(y, [0, 1])], isFitting: false });
    this.draw();
  }

  /** What lies at the pixel stays there. */
  zoom(factor, pixel = this.size.map((it) => it / 2)) {
    const before = this.pointAt(pixel);
    this.scale = clamp(this.scale * factor, SCALES);
    this.pan(this.pointAt(pixel).map((it, axis) => (it - before[axis]) * this.scale));
  }

  fit() {
    const places = withoutOutliers(this.content.fitted);
    if (!places.length) return;
    const [first, ...rest] = places.map(project);
    const points = [first, ...rest.map(([x, y]) => [first[0] + wrapped(x - first[0]), y])];
    const ends = [0, 1].map((axis) =>
      [Math.min, Math.max].map((end) => end(...points.map((it) => it[axis]))),
    );
    const least = LEAST_FIT_M / sideM(unproject(first).latitude);
    const covered = [0, BUTTONS_PX];
    const room = this.size.map((it, axis) => it - 2 * MARGIN_PX - covered[axis]);
    const scales = ends.map(([low, high], axis) => room[axis] / Math.max(least, high - low));
    this.scale = clamp(Math.min(...scales), SCALES);
    this.centre = ends.map(([low, high], axis) => (low + high - covered[axis] / this.scale) / 2);
  }

  draw() {
    const [width, height] = this.size;
    if (!width) return;
    if (this.isFitting) this.fit();
    Object.assign(this.canvas, {
      width: width * devicePixelRatio,
      height: height * devicePixelRatio,
    });
    const [pen, style] = [this.canvas.getContext("2d"), getComputedStyle(this.canvas)];
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = "600 12px system-ui";
    const middle = unproject(this.centre);
    const pixelM = sideM(middle.latitude) / this.scale;
    const decade = 10 ** Math.floor(Math.log10(40 * pixelM));
    const stepM = [1, 2, 5, 10].map((it) => it * decade).find((it) => it >= 40 * pixelM);
    this.drawGrid(pen, stepM / pixelM);
    if (state.station.tiles) this.drawTiles(pen);
    const pixelOf = (place) => {
      const [x, y] = project(place).map((it, axis) => it - this.centre[axis]);
      return [width / 2 + wrapped(x) * this.scale, height / 2 + y * this.scale];
    };
    const inks = { ink: style.color, paper: style.backgroundColor };
    for (const shape of this.content.shapes) drawShape(pen, shape, shape.places.map(pixelOf), inks);
    const bar = [
      [10, height - 10],
      [10 + stepM / pixelM, height - 10],
    ];
    drawNames(pen, this.content.shapes, pixelOf, inks);
    drawShape(pen, { kind: "scale" }, bar, inks);
    drawNames(pen, [{ text: length(stepM), places: [[0, height - 22]] }], (it) => it, inks);
    const keys = `Arrows move it, and + and - zoom${this.content.onTap ? ". Enter chooses its middle" : ""}`;
    this.canvas.ariaLabel = `Map about ${degrees(middle)}, ${length(width * pixelM)} wide. ${keys}.`;
  }

  drawGrid(pen, stepPx) {
    const [width, height] = this.size;
    const [left, top] = this.centre.map(
      (it, axis) => (this.size[axis] / 2 - it * this.scale) % stepPx,
    );
    pen.fillStyle = "#8884";
    for (let x = left; x < width; x += stepPx) pen.fillRect(x, 0, 1, height);
    for (let y = top; y < height; y += stepPx) pen.fillRect(0, y, width, 1);
  }

  drawTiles(pen) {
    const zoom = Math.min(GREATEST_ZOOM, Math.round(Math.log2(this.scale / TILE)));
    const [count, corner] = [2 ** zoom, this.pointAt([0, 0])];
    const [[left, top], [right, bottom]] = [corner, this.pointAt(this.size)].map((it) =>
      it.map((it) => Math.floor(it * count)),
    );
    for (let x = left; x <= right; x++) {
      for (let y = Math.max(0, top); y <= Math.min(count - 1, bottom); y++) {
        const [atX, atY] = [x, y].map((it, axis) => (it / count - corner[axis]) * this.scale);
        drawTile(pen, [zoom, ((x % count) + count) % count, y], [atX, atY, this.scale / count]);
      }
    }
  }

  /** `fitted` are the places to keep in view, the foremost first. A new `subject` is fitted anew. */
  show(content, fitText) {
    this.isFitting ||= content.subject !== this.content.subject;
    this.content = content;
    requestAnimationFrame(() => this.draw());
    const refit = () => {
      this.isFitting = true;
      this.draw();
    };
    const buttons = [
      button("+", () => this.zoom(2), { "aria-label": "Zoom in" }),
      button("−", () => this.zoom(0.5), { "aria-label": "Zoom out" }),
      button(fitText, refit),
    ];
    return h(
      "div",
      { class: "map", key: "map" },
      this.canvas,
      h("div", {}, buttons),
      note(state.station.tiles_credit),
    );
  }
}
