(() => {
  "use strict";
  const source = document.getElementById("frames");
  if (!source) return;
  /**
   * @typedef {object} Frames
   * @property {string[]} places
   * @property {string[][]} parts
   * @property {string[][]} arrows
   * @property {string[][]} readings
   * @property {([number, number] | null)[][]} forces
   */
  /** @type {Frames} */
  const frames = JSON.parse(source.textContent);
  /** @param {string} selector */
  const all = (selector) => /** @type {(HTMLElement | SVGElement)[]} */ ([...document.querySelectorAll(selector)]);
  const slider = /** @type {HTMLInputElement} */ (document.getElementById("place"));
  const button = /** @type {HTMLButtonElement} */ (document.getElementById("play"));
  const angle = /** @type {HTMLOutputElement} */ (document.getElementById("angle"));
  const parts = all("#scheme .pose > g"), arrows = all("#scheme .arrows path");
  const values = all("#readings td.n"), cursors = all(".cursor"), loads = all(".load");
  const last = frames.places.length - 1;

  /** @param {number} k */
  function show(k) {
    angle.value = frames.places[k];
    parts.forEach((part, n) => part.setAttribute("transform", frames.parts[n][k]));
    arrows.forEach((arrow, n) => arrow.setAttribute("d", frames.arrows[n][k]));
    values.forEach((cell, n) => { cell.textContent = frames.readings[n][k]; });
    for (const it of cursors) it.setAttribute("transform", `translate(${(Number(it.dataset.width) * k) / last})`);
    loads.forEach((dot, n) => {
      const [x, y] = frames.forces[n][k] ?? [0, 0], scale = Number(dot.dataset.scale);
      dot.setAttribute("opacity", frames.forces[n][k] ? "1" : "0");
      dot.setAttribute("transform", `translate(${x * scale},${-y * scale})`);
    });
  }

  /** @type {number | undefined} */
  let timer;
  /** @param {boolean} on */
  function play(on) {
    clearInterval(timer);
    timer = on ? setInterval(() => {
      slider.valueAsNumber = (slider.valueAsNumber + Math.min(Math.ceil(last / 120), 6)) % last;
      show(slider.valueAsNumber);
    }, 40) : undefined;
    button.textContent = on ? "Pause" : "Play";
  }

  slider.addEventListener("input", () => { play(false); show(slider.valueAsNumber); });
  button.addEventListener("click", () => play(timer === undefined));
  show(slider.valueAsNumber);
})();
