// The vehicle in the tank, on a plain canvas. Frames are north-east-down, as in the data.
// Returns the function that draws a list of runs, each at one moment. Dragging turns the view.
function tankPainter(canvas, scene) {
  "use strict";
  const pen = canvas.getContext("2d");
  let runs = [];

  const INK = "#1c2430", FAINT = "#8a94a3", WATER = "#56b4e9", THRUST = "#c1121f";
  const ARROW = 0.5; // m at the thrust limit
  const NARROW = 500; // px
  // A box's corner has bit 0 set at the front, bit 1 at the right and bit 2 at the bottom.
  const FACES = [[1, 3, 7, 5], [0, 4, 6, 2], [2, 6, 7, 3], [0, 1, 5, 4], [4, 5, 7, 6], [0, 2, 3, 1]];
  const [NOSE, FLOOR, TOP] = [0, 4, 5];
  const EDGES = [0, 1, 2, 3, 4, 5, 6, 7].flatMap((corner) =>
    [1, 2, 4].filter((bit) => !(corner & bit)).map((bit) => [corner, corner | bit]));

  const add = (a, b) => a.map((value, i) => value + b[i]);
  const scaled = (a, factor) => a.map((value) => value * factor);
  const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
  const cross = (a, b) => [0, 1, 2].map((i) =>
    a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
  const corners = (size) => [0, 1, 2, 3, 4, 5, 6, 7].map((corner) =>
    size.map((length, i) => length * ((corner >> i) & 1 ? 0.5 : -0.5)));

  // From the body to the tank. A pose is x, y, z and a quaternion w, x, y, z.
  function placed(pose, point) {
    const axis = pose.slice(4), twice = scaled(cross(axis, point), 2);
    return add(add(add(point, scaled(twice, pose[3])), cross(axis, twice)), pose.slice(0, 3));
  }

  const middle = [0, 0, scene.tank[2] / 2];
  const tank = corners(scene.tank).map((corner) => add(corner, middle));
  const orbit = { azimuth: -2.0, elevation: 0.33, zoom: 1 };

  // A parallel projection that fits the tank into a rectangle of the canvas.
  function view([left, top, width, height], { azimuth, elevation, zoom }, size) {
    const level = [Math.cos(azimuth), Math.sin(azimuth), 0];
    const ahead = add(scaled(level, Math.cos(elevation)), [0, 0, Math.sin(elevation)]);
    const right = [-level[1], level[0], 0], down = cross(ahead, right);
    const scale = zoom * Math.min(width / size[0], height / size[1]);
    const project = (point) => {
      const offset = add(point, scaled(middle, -1));
      return [left + width / 2 + scale * dot(offset, right), top + height / 2 + scale * dot(offset, down)];
    };
    return { project, ahead, area: [left, top, width, height] };
  }

  function trace({ project }, points) {
    pen.beginPath();
    points.forEach((point) => pen.lineTo(...project(point)));
  }

  function line(eye, points, colour, width, dashes = []) {
    trace(eye, points);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round", lineCap: "round" });
    pen.setLineDash(dashes);
    pen.stroke();
  }

  function fill(eye, points, colour, opacity) {
    trace(eye, points);
    Object.assign(pen, { fillStyle: colour, globalAlpha: opacity });
    pen.fill();
    pen.globalAlpha = 1;
  }

  function write(text, [x, y], colour, align = "left") {
    Object.assign(pen, { fillStyle: colour, textAlign: align, font: "13px system-ui, sans-serif" });
    pen.fillText(text, x, y);
  }

  function drawTank(eye) {
    if (!scene.tankKnown) return;
    if (scene.tankRound) return drawRoundTank(eye);
    fill(eye, FACES[FLOOR].map((i) => tank[i]), FAINT, 0.15);
    fill(eye, FACES[TOP].map((i) => tank[i]), WATER, 0.18);
    EDGES.forEach((edge) => line(eye, edge.map((i) => tank[i]), FAINT, 1));
  }

  function drawRoundTank(eye) {
    const SIDES = 48, [diameter, , depth] = scene.tank;
    const [floor, top] = [depth, 0].map((z) => Array.from({ length: SIDES + 1 }, (_, i) =>
      [...scaled([Math.cos, Math.sin].map((f) => f(2 * Math.PI * i / SIDES)), diameter / 2), z]));
    fill(eye, floor, FAINT, 0.15);
    fill(eye, top, WATER, 0.18);
    [floor, top].forEach((ring) => line(eye, ring, FAINT, 1));
    for (let i = 0; i < SIDES; i += SIDES / 8) line(eye, [floor[i], top[i]], FAINT, 0.5);
  }

  function drawObstacle(eye, face) {
    fill(eye, face, INK, 0.1);
    line(eye, [...face, face[0]], INK, 0.6);
  }

  function drawHull(eye, run, pose) {
    const hull = corners(run.hull).map((corner) => placed(pose, corner));
    FACES.forEach((face, index) => {
      const points = face.map((i) => hull[i]);
      const centre = scaled(points.reduce(add), 1 / 4);
      if (dot(add(centre, scaled(pose.slice(0, 3), -1)), eye.ahead) > 0) return; // the far side
      const opacity = { [NOSE]: 0.85, [TOP]: 0.45 }[index] ?? 0.22;
      fill(eye, points, run.colour, opacity / runs.length ** 1.3);
      line(eye, [...points, points[0]], run.colour, 1.5);
    });
    const [length, width, height] = run.hull;
    const chevron = [[0.1, -0.2], [0.38, 0], [0.1, 0.2]].map(([x, y]) => [x * length, y * width, -height / 2]);
    line(eye, chevron.map((point) => placed(pose, point)), run.colour, 2.5);
  }

  function drawThrust(eye, run, pose, shares, colour) {
    run.thrusters.forEach(([position, direction], i) => {
      const root = placed(pose, position);
      const tip = placed(pose, add(position, scaled(direction, ARROW * shares[i])));
      line(eye, [root, tip], colour, 2.5);
      line(eye, [root, add(root, [1e-4, 1e-4, 1e-4])], colour, 6);
    });
  }

  function drawRun(eye, run) {
    const { pose, reference, shares, trail } = run;
    if (reference) {
      const ghost = corners(run.hull).map((corner) => placed(reference, corner));
      EDGES.forEach((edge) => line(eye, edge.map((i) => ghost[i]), INK, 0.8, [4, 4]));
    }
    if (!pose) return;
    drawHull(eye, run, pose);
    line(eye, trail, run.colour, 1);
    if (shares) drawThrust(eye, run, pose, shares, runs.length > 1 ? run.colour : THRUST);
  }

  function draw() {
    const width = canvas.clientWidth, height = canvas.clientHeight, ratio = devicePixelRatio;
    Object.assign(canvas, { width: width * ratio, height: height * ratio });
    pen.scale(ratio, ratio);
    const [x, y, z] = scaled(scene.tank, 1.25), diagonal = Math.hypot(...scene.tank);
    const split = 0.66 * width, inset = (top) => [split, top, width - split, height / 2];
    const eyes = {
      "": view([0, 0, split, height], orbit, [diagonal, diagonal]),
      [width < NARROW ? "from above" : "from above: x up, y right"]: view(inset(0), { azimuth: 0, elevation: Math.PI / 2, zoom: 0.88 }, [y, x]),
      [width < NARROW ? "from the side" : "from the side: x right"]: view(inset(height / 2), { azimuth: -Math.PI / 2, elevation: 0, zoom: 0.88 }, [x, z]),
    };
    for (const [title, eye] of Object.entries(eyes)) {
      pen.save();
      pen.beginPath();
      pen.rect(...eye.area);
      pen.clip();
      drawTank(eye);
      scene.obstacles.forEach((face) => drawObstacle(eye, face));
      runs.forEach((run) => drawRun(eye, run));
      write(title, [eye.area[0] + eye.area[2] / 2, eye.area[1] + 13], FAINT, "center");
      pen.restore();
    }
    write("+x", eyes[""].project([0.58 * scene.tank[0], 0, scene.tank[2]]), FAINT, "center");
    write("+y", eyes[""].project([0, 0.62 * scene.tank[1], scene.tank[2]]), FAINT, "center");
    runs.forEach((run, i) => write(run.label, [12, 22 + 18 * i], run.colour));
  }

  canvas.addEventListener("pointermove", (event) => {
    if (!event.buttons) return;
    orbit.azimuth += event.movementX / 150;
    orbit.elevation = Math.max(-1.5, Math.min(1.5, orbit.elevation + event.movementY / 150));
    draw();
  });
  canvas.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return; // leave the page's scrolling alone
    event.preventDefault();
    orbit.zoom = Math.max(0.5, Math.min(30, orbit.zoom * Math.exp(-event.deltaY / 400)));
    draw();
  });
  addEventListener("resize", draw);
  return (now) => {
    runs = now;
    draw();
  };
}
