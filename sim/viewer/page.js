/** @param {string} selector */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
/** @type {{picture: string, labels: [string, number, number][], status: string}[]} */
const film = JSON.parse(find("#frames").textContent);
const frameTime = Number(find("#frames").dataset.milliseconds);
const spans = film[0].labels.map(() => find("#stage").appendChild(document.createElement("span")));
let place = 0, pace = 1, paused = false;
/** @type {number | undefined} */
let last;

function draw() {
  const frame = film[Math.floor(place)], image = /** @type {HTMLImageElement} */ (find("#stage img"));
  if (image.src !== frame.picture) image.src = frame.picture;
  frame.labels.forEach(([text, x, y], index) => {
    spans[index].textContent = text;
    Object.assign(spans[index].style, { left: 100 * x + "%", top: 100 * y + "%" });
  });
  find("#status").textContent = frame.status + (paused ? ", paused" : "");
}

/** @param {number} now */
function tick(now) {
  if (!paused) place = (place + (Math.min(now - (last ?? now), 250) * pace) / frameTime) % film.length;
  last = now;
  draw();
  requestAnimationFrame(tick);
}

/** @type {Record<string, () => unknown>} */
const actions = {
  " ": () => (paused = !paused),
  ArrowRight: () => ((paused = true), (place = (Math.floor(place) + 1) % film.length)),
  ArrowDown: () => (pace = Math.max(pace / 2, 1 / 16)),
  ArrowUp: () => (pace = Math.min(pace * 2, 4)),
};
for (const button of document.querySelectorAll("button")) {
  button.onclick = () => (actions[button.dataset.key ?? ""](), button.blur());
}
window.onkeydown = (event) => actions[event.key] && (event.preventDefault(), actions[event.key]());
draw();
requestAnimationFrame(tick);
