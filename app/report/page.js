(() => {
  "use strict";
  const source = document.getElementById("frames");
  if (!source) return;
  const frames = JSON.parse(source.textContent);
  const all = (selector) => [...document.querySelectorAll(selector)];
  const slider = document.getElementById("place");
  const button = document.getElementById("play");
  const parts = all("#scheme .pose > g"), arrows = all("#scheme .arrows path");
  const values = all("#readings td.n"), cursors = all(".cursor"), loads = all(".load");
  const last = frames.places.length - 1;

  function show(k) {
    document.getElementById("angle").value = frames.places[k];
    parts.forEach((part, n) => part.setAttribute("transform", frames.parts[n][k]));
    arrows.forEach((arrow, n) => arrow.setAttribute("d", frames.arrows[n][k]));
    values.forEach((cell, n) => { cell.textContent = frames.readings[n][k]; });
    for (const cursor of cursors) cursor.setAttribute("transform", `translate(${(cursor.dataset.width * k) / last})`);
    loads.forEach((dot, n) => {
      const [x, y] = frames.forces[n][k] ?? [0, 0];
      dot.setAttribute("opacity", frames.forces[n][k] ? 1 : 0);
      dot.setAttribute("transform", `translate(${x * dot.dataset.scale},${-y * dot.dataset.scale})`);
    });
  }

  let timer = null;
  function play(on) {
    clearInterval(timer);
    timer = on ? setInterval(() => {
      slider.value = (slider.valueAsNumber + Math.min(Math.ceil(last / 120), 6)) % last;
      show(slider.valueAsNumber);
    }, 40) : null;
    button.textContent = on ? "Pause" : "Play";
  }

  slider.addEventListener("input", () => { play(false); show(slider.valueAsNumber); });
  button.addEventListener("click", () => play(timer === null));
  show(slider.valueAsNumber);
})();
