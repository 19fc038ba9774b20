// Plays the runs of a report. scene.js draws them.
(() => {
  "use strict";
  const figure = document.getElementById("animation");
  const [canvas, button, slider, clock, speed, source] = [
    "canvas", "button", "input", "output", "select", "script",
  ].map((tag) => figure.querySelector(tag));
  const scene = JSON.parse(source.textContent);
  const paint = tankPainter(canvas, scene);

  const UNKNOWN = -32768;
  const TRAIL = 10; // s

  // Gives the function from a frame's number to its row, or to null where that is unknown.
  function unpacked({ unit, data }) {
    const counts = new Int16Array(Uint8Array.from(atob(data), (c) => c.charCodeAt(0)).buffer);
    const width = counts.length / scene.frames;
    return (frame) => {
      const row = Array.from(counts.subarray(frame * width, (frame + 1) * width));
      return row.includes(UNKNOWN) ? null : row.map((count) => count * unit);
    };
  }

  const runs = scene.runs.map((run) => ({
    ...run, pose: unpacked(run.pose), reference: unpacked(run.reference), thrust: unpacked(run.thrust),
  }));

  function at(run, frame) {
    const trail = [];
    for (let past = Math.max(0, frame - Math.round(TRAIL / scene.step)); past <= frame; past++) {
      const earlier = run.pose(past);
      if (earlier) trail.push(earlier.slice(0, 3));
    }
    return { ...run, pose: run.pose(frame), reference: run.reference(frame), shares: run.thrust(frame), trail };
  }

  function draw() {
    const time = Number(slider.value);
    const frame = Math.min(scene.frames - 1, Math.round((time - scene.start) / scene.step));
    paint(runs.map((run) => at(run, frame)));
    clock.value = `${time.toFixed(1)} s`;
  }

  let previous = null; // ms, of the last frame played; null while paused
  let request = 0;

  function advance(now) {
    const time = Number(slider.value) + (Math.max(0, now - previous) / 1000) * Number(speed.value);
    slider.value = time;
    previous = now;
    draw();
    if (time >= Number(slider.max)) pause();
    else request = requestAnimationFrame(advance);
  }

  function play() {
    if (Number(slider.value) > Number(slider.max) - scene.step / 2) slider.value = slider.min;
    previous = performance.now();
    button.textContent = "Pause";
    request = requestAnimationFrame(advance);
  }

  function pause() {
    cancelAnimationFrame(request);
    previous = null;
    button.textContent = "Play";
  }

  const length = (scene.frames - 1) * scene.step;
  Object.assign(slider, { min: scene.start, max: scene.start + length, value: scene.start });
  slider.addEventListener("input", draw);
  button.addEventListener("click", () => (previous === null ? play() : pause()));
  draw();
})();
