// The live page. All text goes in as textContent, so nothing that a user wrote can become markup.
(() => {
  "use strict";
  const STALE = 1.5; // s
  const SPAN = 30; // s that the plots show
  const TRAIL = 150, MOST_NOTICES = 100;
  const COLOURS = ["#0072b2", "#e69f00", "#882255", "#009e73", "#56b4e9", "#d55e00", "#7f7f7f", "#1c2430"];
  const FIRST_FORCE = 7; // a sample is the time, three turns, three shifts, and the forces
  const byId = (id) => document.getElementById(id);
  let scene, paint, plots, latest, samples, trail;
  let heardAt = performance.now(), isDrawn = true;

  function element(tag, text, className = "") {
    return Object.assign(document.createElement(tag), { textContent: text, className });
  }

  function show(id, text) {
    byId(id).hidden = !text;
    if (byId(id).textContent !== text) byId(id).textContent = text;
  }

  // Its scale is at least ±least, and grows to hold what is shown.
  function plot(id, first, names, least) {
    const canvas = byId(id), pen = canvas.getContext("2d");
    byId(`${id}-key`).replaceChildren(...names.map((name, i) => {
      const key = element("span", name);
      key.style.color = COLOURS[i];
      return key;
    }));
    return () => {
      const width = canvas.clientWidth, height = canvas.clientHeight, left = 38, half = height / 2 - 14;
      Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
      pen.scale(devicePixelRatio, devicePixelRatio);
      const most = Math.max(0, ...samples.map((row) => Math.max(...names.map((_, i) => Math.abs(row[first + i] ?? 0)))));
      let scale = least;
      while (scale * 1.001 < most) scale *= 2;
      const now = samples.at(-1)?.[0], y = (value) => half + 9 - half * value / scale;
      Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: "#566173", strokeStyle: "#d9dee6" });
      pen.fillText(`${SPAN} s ago`, left, height - 4);
      pen.textAlign = "right";
      pen.fillText("now", width - 6, height - 4);
      for (const value of [-scale, 0, scale]) {
        pen.fillText(Number(value.toPrecision(3)), left - 4, y(value) + 4);
        pen.strokeRect(left, y(value), width - left - 6, 0);
      }
      names.forEach((_, i) => {
        pen.beginPath();
        let joined = false;
        for (const row of samples) {
          const value = row[first + i] ?? null;
          if (value !== null) pen[joined ? "lineTo" : "moveTo"](width - 6 - (width - left - 6) * (now - row[0]) / SPAN, y(value));
          joined = value !== null;
        }
        Object.assign(pen, { strokeStyle: COLOURS[i], lineWidth: 1 });
        pen.stroke();
      });
    };
  }

  // Also after a lost connection, which may have found another run.
  function begin(given) {
    if (scene && JSON.stringify(scene) !== JSON.stringify(given)) location.reload();
    [scene, samples, trail] = [given, [], []];
    paint ??= tankPainter(byId("tank"), scene);
    plots = [
      plot("turn", 1, ["roll", "pitch", "yaw"], 2),
      plot("shift", 4, ["x", "y", "depth"], 0.05),
      plot("thrust", FIRST_FORCE, scene.thrusters.map((_, i) => `${i + 1}`), scene.limit),
    ];
    byId("world").textContent = scene.world;
    byId("notices").replaceChildren();
    byId("picture").hidden = true;
    show("doubt", "");
  }

  function take(update) {
    if (update.scene) begin(update.scene);
    [latest, heardAt] = [update, performance.now()];
    samples.push(...update.samples);
    const now = samples.at(-1)?.[0];
    samples = samples.filter(([time]) => time > now - SPAN && time <= now);
    if (update.pose && update.samples.length) trail = [...trail.slice(-TRAIL), update.pose.slice(0, 3)];
    if (update.picture) Object.assign(byId("picture"), { src: `data:image/jpeg;base64,${update.picture}`, hidden: false });
    for (const [level, time, text] of update.notices) {
      byId("notices").prepend(element("li", `${time}  ${text}`, `level${level}`));
      byId("notices").children[MOST_NOTICES]?.remove();
    }
    show("headline", update.headline);
    show("reason", update.stop.join("\n"));
    if (isDrawn) requestAnimationFrame(draw);
    isDrawn = false;
    judgeAge();
  }

  function draw() {
    isDrawn = true;
    const { pose, reference, health, progress } = latest;
    const forces = samples.at(-1)?.slice(FIRST_FORCE);
    const shares = forces?.length ? forces.map((force) => force / scene.limit) : null;
    const colour = latest.stop.length ? "#c1121f" : COLOURS[0];
    paint([{ ...scene, label: "", colour, pose, reference, shares, trail }]);
    plots.forEach((one) => one());
    byId("health").replaceChildren(...health.flatMap(([level, name, text]) =>
      [element("dt", name, `level${level}`), element("dd", text, `level${level}`)]));
    byId("experiment").hidden = !progress;
    if (!progress) return;
    show("progress", progress.text + (progress.set_aside ? `; ${progress.set_aside} set aside` : ""));
    byId("trials").replaceChildren(...progress.states.map((state, i) => Object.assign(
      element("i", "", i + 1 === progress.trial ? "present" : state), { title: `trial ${i + 1}: ${state}` })));
  }

  // By this browser's own clock, so that a dead server cannot look alive.
  function judgeAge() {
    const silence = (performance.now() - heardAt) / 1000;
    const [state, picture] = ["state", "picture"].map((kind) => latest?.ages[kind] + silence);
    let text = "";
    if (latest?.ended) text = "The run has ended. This is the last that was seen of it.";
    else if (silence > STALE) text = `NOT LIVE: no contact for ${silence.toFixed(0)} s. Stop may not work here; use the space bar in the terminal.`;
    else if (state > STALE) text = `NOT LIVE: the controller has been silent for ${state.toFixed(0)} s.`;
    show("stale", text);
    document.body.classList.toggle("stale", Boolean(text));
    byId("picture").classList.toggle("stale", picture > STALE && !text);
    const note = picture > STALE ? `NOT LIVE: this picture is ${picture.toFixed(0)} s old` : "with what the tracker found";
    show("camera-note", Number.isNaN(picture) ? "no pictures from a tracker" : note);
  }

  async function stop() {
    show("doubt", "");
    let failure;
    try {
      const reply = await fetch("stop", { method: "POST", signal: AbortSignal.timeout(2500) });
      failure = reply.ok ? "" : await reply.text();
    } catch {
      failure = "this page has no contact";
    }
    show("doubt", failure && `STOP IS NOT CONFIRMED: ${failure}. Press the space bar in the terminal, or cut the power.`);
  }

  // On the press, not the release: a finger that slides off must still stop it.
  byId("stop").addEventListener("pointerdown", stop);
  byId("stop").addEventListener("click", (event) => event.detail || stop());
  addEventListener("keydown", (event) => {
    if (event.key !== " ") return;
    event.preventDefault();
    if (!event.repeat) stop();
  });

  // A browser allows six connections to a host. Tabs in the background give theirs up, for Stop.
  let updates;
  function listen() {
    updates?.close();
    if (document.hidden) return;
    updates = new EventSource("updates");
    updates.onmessage = ({ data }) => take(JSON.parse(data));
  }
  document.addEventListener("visibilitychange", listen);
  listen();
  setInterval(judgeAge, 250);
})();
