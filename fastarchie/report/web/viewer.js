// The log viewer. The page holds every sample of each well; only those near the view are handed to Plotly.
"use strict";

const viewer = (() => {
  const MOST_IN_VIEW = 4000; // above this many samples, each slice of rows keeps only its least and greatest
  const SLICES = 900;
  const AXIS_WIDTH = 58;
  const TRACK_GAP = 4;
  const EDGE = 2;
  const DASHES = { solid: "solid", dash: "6px,3px", dot: "2px,2px" };

  const root = document.getElementById("viewer");
  const part = (selector) => root.querySelector(selector);
  const control = (name) => part(`[name="${name}"]`);
  const plot = part(".plot");
  const logs = JSON.parse(document.getElementById("logs").textContent);

  let log = null; // the well on show, with its unpacked `values` by curve
  let depthKey = "depth";
  let view = [0, 1];
  let readouts = [];
  let wanted = null;

  const depths = () => log.values.get(depthKey);

  // The reverse of `viewer._packed`.
  async function unpack(packed) {
    const text = atob(packed.data);
    const deflated = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
    const stream = new Blob([deflated]).stream().pipeThrough(new DecompressionStream("deflate"));
    const planes = new Uint8Array(await new Response(stream).arrayBuffer());
    const values = new Map();
    let next = 0;
    for (const [key, size] of packed.curves) {
      const bytes = new Uint8Array(packed.rows * size);
      for (let plane = 0; plane < size; plane++) {
        for (let row = 0; row < packed.rows; row++) bytes[row * size + plane] = planes[next++];
      }
      values.set(key, size === 8 ? new Float64Array(bytes.buffer) : new Float32Array(bytes.buffer));
    }
    return { ...packed, values };
  }

  // Rows and depths. Vertical depth need not rise along a well, so nothing here assumes an order.

  function rowsWithin(top, base) {
    const y = depths();
    const found = { first: -1, last: -1, count: 0 };
    for (let row = 0; row < y.length; row++) {
      if (!(y[row] >= top && y[row] <= base)) continue;
      if (found.first < 0) found.first = row;
      found.last = row;
      found.count++;
    }
    found.count -= log.gaps.filter((row) => y[row] >= top && y[row] <= base).length;
    return found;
  }

  function spanOf(first, last) {
    const y = depths();
    let [top, base] = [Infinity, -Infinity];
    for (let row = first; row <= last; row++) {
      if (y[row] < top) top = y[row];
      if (y[row] > base) base = y[row];
    }
    return [top, base];
  }

  function nearest(y, depth) {
    let [best, least] = [-1, Infinity];
    for (let row = 0; row < y.length; row++) {
      const distance = Math.abs(y[row] - depth);
      if (distance < least) [best, least] = [row, distance];
    }
    return best;
  }

  // Where a sample's share of the well ends, above it (-1) or below it (+1).
  function edge(row, side) {
    const y = depths();
    const isSample = (other) => Number.isFinite(y[other]) && !log.gapRows.has(other);
    if (isSample(row + side)) return (y[row] + y[row + side]) / 2;
    return isSample(row - side) ? y[row] + (y[row] - y[row - side]) / 2 : y[row];
  }

  // The rows to draw: all of them, or each slice's least and greatest, and a null where a slice has no other.
  function rowsToDraw(curves, { first, last, step }) {
    const rows = [];
    for (let start = first; start <= last; start += step) {
      const kept = new Set();
      for (const values of step > 1 ? curves : []) {
        let [low, high] = [-1, -1];
        for (let row = start; row < start + step && row <= last; row++) {
          if (Number.isNaN(values[row])) continue;
          if (low < 0 || values[row] < values[low]) low = row;
          if (high < 0 || values[row] > values[high]) high = row;
        }
        if (low >= 0) kept.add(low).add(high);
      }
      rows.push(...(kept.size ? [...kept].sort((a, b) => a - b) : [start]));
    }
    return rows;
  }

  function runsOf(rows, holds) {
    const runs = [];
    let open = false;
    for (const row of rows) {
      const inside = holds(row);
      if (inside && !open) runs.push([]);
      if (inside) runs.at(-1).push(row);
      open = inside;
    }
    return runs;
  }

  // Traces

  function held(value, scale) {
    if (Number.isNaN(value)) return null;
    return Math.min(Math.max(value, Math.min(scale.left, scale.right)), Math.max(scale.left, scale.right));
  }

  function polygons(outlines, colour, width = 0) {
    const x = outlines.flatMap((outline) => [...outline.x, null]);
    const y = outlines.flatMap((outline) => [...outline.y, null]);
    return { x, y, mode: "lines", fill: "toself", fillcolor: colour, line: { width, color: colour, simplify: false } };
  }

  function box(left, right, top, base) {
    return { x: [left, right, right, left, left], y: [top, top, base, base, top] };
  }

  function lineTrace(mark, [values], drawn) {
    const rows = rowsToDraw([values], drawn);
    const x = rows.map((row) => held(values[row], mark.scale));
    const y = rows.map((row) => depths()[row]);
    const line = { color: mark.colour, width: mark.dash === "solid" ? 1.2 : 1, dash: DASHES[mark.dash], simplify: false };
    const dotted = drawn.isSparse && mark.dash === "solid";
    const lone = x.flatMap((value, k) => (value !== null && x[k - 1] === null && x[k + 1] === null ? [k] : []));
    const dots = { x: lone.map((k) => x[k]), y: lone.map((k) => y[k]), mode: "markers" };
    const marker = { color: mark.colour, size: dotted ? 4 : 2.5 };
    return [{ x, y, line, marker, mode: dotted ? "lines+markers" : "lines" }, ...(lone.length ? [{ ...dots, marker }] : [])];
  }

  function bandTrace(mark, curves, drawn) {
    const high = curves.at(-1);
    const low = curves.length > 1 ? curves[0] : null;
    const isKnown = (row) => Number.isFinite(depths()[row]) && curves.every((values) => !Number.isNaN(values[row]));
    const outlines = runsOf(rowsToDraw(curves, drawn), isKnown).map((down) => {
      const up = [...down].reverse();
      const x = [...down.map((row) => (low ? low[row] : 0)), ...up.map((row) => high[row])];
      return { x: x.map((value) => held(value, mark.scale)), y: [...down, ...up].map((row) => depths()[row]) };
    });
    return [polygons(outlines, mark.colour)];
  }

  // Flags are never thinned, and have an outline, so that one sample of pay shows in the longest well.
  function flagTrace(mark, [values], drawn) {
    const rows = rowsToDraw([], { ...drawn, step: 1 });
    const runs = runsOf(rows, (row) => values[row] === 1 && Number.isFinite(depths()[row]));
    const boxes = runs.map((run) => {
      const ends = [...spanOf(run[0], run.at(-1)), edge(run[0], -1), edge(run.at(-1), 1)];
      return box(mark.lane, mark.lane + 1, Math.min(...ends), Math.max(...ends));
    });
    return [polygons(boxes, mark.colour, 0.4)];
  }

  function pointsTrace(mark) {
    const marker = { color: mark.colour, size: 6, line: { color: "white", width: 0.6 } };
    const x = mark.plugs.values.map((value) => held(value, mark.scale));
    return [{ x, y: mark.plugs.depths[depthKey], mode: "markers", marker }];
  }

  const TRACES = { line: lineTrace, band: bandTrace, fill: bandTrace, flag: flagTrace, points: pointsTrace };
  const LAYERS = ["band", "fill", "flag", "line", "points"];
  const curvesOf = (mark) => mark.curves.map((key) => log.values.get(key));

  function zonesInView() {
    const spans = log.zones.map((zone) => {
      const ends = [...spanOf(zone.first, zone.last), edge(zone.first, -1), edge(zone.last, 1)].filter(Number.isFinite);
      return { ...zone, top: Math.min(...ends), base: Math.max(...ends) };
    });
    const reach = view[1] - view[0];
    return spans.filter((zone) => zone.base > view[0] - reach && zone.top < view[1] + reach);
  }

  function zoneTraces(zones) {
    return [...new Set(zones.map((zone) => zone.colour))].map((colour) => {
      const own = zones.filter((zone) => zone.colour === colour);
      return polygons(own.map((zone) => box(0, 1, zone.top, zone.base)), colour);
    });
  }

  // Each name stands at the top of what shows of its zone, where the name above leaves room.
  function zoneLabels(zones, width) {
    const line = (14 * (view[1] - view[0])) / plot.clientHeight;
    const most = Math.floor(width / 6.4);
    const labels = [];
    let free = view[0];
    for (const zone of [...zones].sort((a, b) => a.top - b.top)) {
      const y = Math.max(zone.top, free);
      if (y >= zone.base || y + line > view[1]) continue;
      const name = zone.name.length > most ? `${zone.name.slice(0, most - 1)}…` : zone.name;
      labels.push({ text: literal(name), x: 0, y, xanchor: "left", yanchor: "top", borderpad: 0, showarrow: false });
      free = y + line;
    }
    return labels;
  }

  // Layout

  function trackPlaces() {
    const room = plot.clientWidth - AXIS_WIDTH - EDGE;
    const share = (room - TRACK_GAP * (log.tracks.length - 1)) / log.tracks.reduce((sum, t) => sum + t.width, 0);
    let left = 0;
    return log.tracks.map((track) => {
      const width = track.width * share;
      const place = { width, domain: [left / room, Math.min((left + width) / room, 1)] };
      left += width + TRACK_GAP;
      return place;
    });
  }

  function scalesOf(track) {
    const scales = new Map();
    for (const mark of track.marks) {
      const name = JSON.stringify(mark.scale);
      if (!scales.has(name)) scales.set(name, { ...mark.scale, marks: [] });
      scales.get(name).marks.push(mark);
    }
    return [...scales.values()];
  }

  function axisOf(scale, domain, overlaying) {
    const ends = [scale.left, scale.right];
    const axis = { domain, range: scale.log ? ends.map(Math.log10) : ends, type: scale.log ? "log" : "linear" };
    Object.assign(axis, { fixedrange: true, showticklabels: false, zeroline: false, anchor: "y" });
    if (overlaying) return { ...axis, overlaying, showgrid: false };
    const grid = scale.log ? { dtick: 1 } : { tick0: scale.left, dtick: Math.abs(scale.right - scale.left) / scale.cells };
    return { ...axis, ...grid, showgrid: scale.cells > 1, gridcolor: "#e4e4e4" };
  }

  function figure() {
    const reach = view[1] - view[0];
    const shown = rowsWithin(...view);
    const near = rowsWithin(view[0] - reach, view[1] + reach);
    const drawn = {
      first: Math.max(near.first - 1, 0),
      last: near.first < 0 ? -1 : Math.min(near.last + 1, log.rows - 1),
      step: shown.count > MOST_IN_VIEW ? Math.ceil(shown.count / SLICES) : 1,
      isSparse: shown.count * 7 < plot.clientHeight,
    };
    const layout = {
      width: plot.clientWidth,
      height: plot.clientHeight,
      margin: { l: AXIS_WIDTH, r: EDGE, t: 0, b: EDGE, autoexpand: false },
      font: FONT,
      showlegend: false,
      hovermode: false,
      dragmode: control("drag").value,
      yaxis: { range: [view[1], view[0]], tickformat: ",~f", gridcolor: "#e4e4e4", zeroline: false, ticksuffix: " " },
      annotations: [],
      shapes: [],
    };
    const [data, zones, places] = [[], zonesInView(), trackPlaces()];
    let axes = 0;
    const addAxis = (...settings) => {
      const number = ++axes === 1 ? "" : axes;
      layout[`xaxis${number}`] = axisOf(...settings);
      return `x${number}`;
    };
    log.tracks.forEach((track, k) => {
      const { domain, width } = places[k];
      const frame = { type: "rect", xref: "paper", yref: "paper", x0: domain[0], x1: domain[1], y0: 0, y1: 1 };
      layout.shapes.push({ ...frame, line: { color: "#999", width: 1 } });
      if (!track.marks.length) {
        const xaxis = addAxis({ left: 0, right: 1, cells: 1 }, domain);
        data.push(...zoneTraces(zones).map((trace) => ({ ...trace, xaxis })));
        layout.annotations = zoneLabels(zones, width).map((label) => ({ ...label, xref: xaxis, xshift: 3 }));
      }
      let lowest = null;
      for (const scale of scalesOf(track)) {
        const xaxis = addAxis(scale, domain, lowest);
        lowest ??= xaxis;
        for (const mark of scale.marks.reverse().sort((a, b) => LAYERS.indexOf(a.kind) - LAYERS.indexOf(b.kind))) {
          const traces = TRACES[mark.kind](mark, curvesOf(mark), drawn);
          data.push(...traces.map((trace) => ({ ...trace, xaxis, name: literal(mark.label) })));
        }
      }
    });
    const tops = zones.map((zone) => `M0,${zone.top}L1,${zone.top}`).join("");
    if (tops) layout.shapes.push({ type: "path", path: tops, xref: "paper", line: { color: "#555", width: 1 } });
    return { data, layout, count: shown.count, isThinned: drawn.step > 1 };
  }

  // Headers, and the values under the pointer

  function keyOf(mark) {
    const key = element("div", "key");
    const swatch = element("span", `swatch ${mark.kind}`);
    swatch.style.color = mark.colour;
    if (mark.dash !== "solid") swatch.style.borderTopStyle = "dotted";
    const value = element("span", "value");
    key.title = mark.label;
    key.append(swatch, element("span", "label", mark.label), value);
    readouts.push({ mark, value });
    return key;
  }

  function scaleOf(scale, isAlone) {
    const row = element("div", "scale");
    const end = (value) => element("span", "", value.toLocaleString("en", { maximumSignificantDigits: 6 }));
    row.append(end(scale.left), element("span", "", scale.unit), end(scale.right));
    if (!isAlone) row.style.color = scale.marks[0].colour;
    return row;
  }

  function writeHeaders() {
    readouts = [];
    const axis = element("div", "header axis", `${log.depths[depthKey]} ${log.unit}`);
    axis.style.width = `${AXIS_WIDTH}px`;
    const places = trackPlaces();
    const headers = log.tracks.map((track, k) => {
      const header = element("div", "header");
      const scales = scalesOf(track).filter((scale) => scale.cells > 1);
      const rulers = element("div", "scales");
      rulers.append(...scales.map((scale) => scaleOf(scale, scales.length === 1)));
      header.append(element("div", "title", track.title), ...track.marks.map(keyOf), rulers);
      Object.assign(header.style, { width: `${places[k].width}px`, marginLeft: `${k ? TRACK_GAP : 0}px` });
      return header;
    });
    part(".headers").replaceChildren(axis, ...headers);
  }

  function spelt(value, scale) {
    if (Number.isNaN(value)) return "–";
    return scale.log ? String(Number(value.toPrecision(4))) : value.toFixed(scale.decimals);
  }

  function reading(mark, row, depth) {
    if (mark.kind === "points") {
      const plug = nearest(mark.plugs.depths[depthKey].map((own) => own ?? NaN), depth);
      const isNear = Math.abs(mark.plugs.depths[depthKey][plug] - depth) * plot.clientHeight <= 5 * (view[1] - view[0]);
      return isNear ? spelt(mark.plugs.values[plug], mark.scale) : "–";
    }
    const values = curvesOf(mark).map((curve) => curve[row]);
    if (values.some(Number.isNaN)) return "–";
    if (mark.kind === "flag") return values[0] ? "✓" : "✗";
    if (mark.kind === "fill" && values.length > 1) return spelt(values[1] - values[0], mark.scale);
    return values.map((value) => spelt(value, mark.scale)).join("–");
  }

  function read(event) {
    const height = plot.clientHeight - EDGE;
    const depth = view[0] + ((event.clientY - plot.getBoundingClientRect().top) / height) * (view[1] - view[0]);
    const row = nearest(depths(), depth);
    const place = (depths()[row] - view[0]) / (view[1] - view[0]);
    if (!(place >= 0 && place <= 1) || log.gapRows.has(row)) return stopReading();
    for (const { mark, value } of readouts) value.textContent = reading(mark, row, depth);
    const known = Object.entries(log.depths).filter(([key]) => Number.isFinite(log.values.get(key)[row]));
    const words = known.map(([key, name]) => `${name} ${log.values.get(key)[row].toFixed(2)} ${log.unit}`);
    const zone = log.zones.find((own) => own.first <= row && row <= own.last);
    part(".crosshair span").textContent = [...words, ...(zone ? [zone.name] : [])].join(" · ");
    part(".crosshair span").style.top = place * height < 20 ? "0" : "-18px";
    part(".crosshair").style.top = `${place * height}px`;
    part(".crosshair").hidden = false;
  }

  function stopReading() {
    for (const { value } of readouts) value.textContent = "";
    part(".crosshair").hidden = true;
  }

  // What a reader can do

  function draw() {
    if (!log || !plot.clientWidth) return;
    writeHeaders();
    stopReading();
    const { data, layout, count, isThinned } = figure();
    Plotly.react(plot, data, layout, { ...PLOT_OPTIONS, doubleClick: false, showAxisDragHandles: false });
    [control("top").value, control("base").value] = view.map((depth) => depth.toFixed(2));
    const samples = `${count.toLocaleString("en")} sample${count === 1 ? "" : "s"} in view`;
    part(".status").textContent = isThinned
      ? `${samples}, thinned with every peak kept: zoom in to see each one.`
      : `${samples}, and each one is drawn.`;
  }

  function show(top, base) {
    if (Number.isFinite(top + base) && Math.abs(base - top) >= 0.01) view = [Math.min(top, base), Math.max(top, base)];
    draw();
  }

  function showRows(first, last, margin = 0) {
    let [top, base] = spanOf(first, last);
    if (top > base) [top, base] = spanOf(0, log.rows - 1);
    const room = Math.max(margin * (base - top), base - top < 1 ? 0.5 : 0);
    show(top - room, base + room);
  }

  function zoom(factor, share = 0.5) {
    const centre = view[0] + share * (view[1] - view[0]);
    show(centre + (view[0] - centre) * factor, centre + (view[1] - centre) * factor);
  }

  function pan(share) {
    show(...view.map((depth) => depth + share * (view[1] - view[0])));
  }

  function showZone(name) {
    const runs = log.zones.filter((zone) => zone.name === name);
    control("zone").selectedIndex = 1 + log.zoneNames.indexOf(name);
    if (runs.length) showRows(runs[0].first, runs.at(-1).last, 0.05);
    else if (depthKey === "depth") show(...log.start);
    else showRows(...log.start.map((depth) => nearest(log.values.get("depth"), depth)));
  }

  function switchDepth() {
    const { first, last } = rowsWithin(...view);
    depthKey = control("depth").value;
    if (first < 0) showZone(null);
    else showRows(first, last);
  }

  function say(text) {
    Object.assign(part(".notice"), { textContent: text, hidden: !text });
  }

  async function open(name, zone = null) {
    const place = logs.findIndex((own) => own.name === name);
    if (place < 0) {
      return say(`The logs of ${name} are not in this page. To get them, run report again with --well "${name}".`);
    }
    wanted = name;
    root.setAttribute("aria-busy", "true");
    const unpacked = await unpack(logs[place]);
    if (wanted !== name) return;
    log = { ...unpacked, gapRows: new Set(unpacked.gaps), zoneNames: [...new Set(unpacked.zones.map((own) => own.name))] };
    if (!(depthKey in log.depths)) depthKey = "depth";
    say(log.remark);
    control("well").selectedIndex = place;
    control("zone").replaceChildren(...["all", ...log.zoneNames].map((text) => new Option(text)));
    control("depth").replaceChildren(...Object.entries(log.depths).map(([key, text]) => new Option(text, key)));
    control("depth").value = depthKey;
    control("depth").disabled = control("depth").length === 1;
    control("depth").title = control("depth").disabled ? "This well has no vertical depth." : "";
    showZone(zone);
    root.setAttribute("aria-busy", "false");
  }

  const KEYS = new Map([
    ["ArrowUp", () => pan(-0.2)],
    ["ArrowDown", () => pan(0.2)],
    ["+", () => zoom(0.5)],
    ["-", () => zoom(2)],
  ]);

  function listen() {
    const typed = () => show(control("top").valueAsNumber, control("base").valueAsNumber);
    control("well").onchange = () => open(logs[control("well").selectedIndex].name);
    control("zone").onchange = () => showZone(log.zoneNames[control("zone").selectedIndex - 1]);
    control("depth").onchange = switchDepth;
    control("drag").onchange = draw;
    control("top").onchange = control("base").onchange = () => {
      if (control("top").valueAsNumber < control("base").valueAsNumber) typed();
    };
    control("in").onclick = () => zoom(0.5);
    control("out").onclick = () => zoom(2);
    control("whole").onclick = () => showRows(0, log.rows - 1);
    const tracks = part(".tracks");
    tracks.onpointermove = read;
    tracks.onpointerleave = stopReading;
    tracks.onkeydown = (event) => {
      if (!KEYS.has(event.key) || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      KEYS.get(event.key)();
    };
    const wheel = (event) => {
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      const share = (event.clientY - plot.getBoundingClientRect().top) / plot.clientHeight;
      zoom(Math.exp(Math.max(-100, Math.min(event.deltaY, 100)) / 250), share);
    };
    tracks.addEventListener("wheel", wheel, { passive: false });
    plot.on("plotly_relayout", () => show(...plot.layout.yaxis.range));
    tracks.addEventListener("pointerdown", () => tracks.focus({ preventScroll: true }));
    tracks.addEventListener("click", (event) => event.detail === 2 && showZone(null));
    const fits = () => plot.layout.width === plot.clientWidth && plot.layout.height === plot.clientHeight;
    new ResizeObserver(() => fits() || draw()).observe(plot);
  }

  Plotly.newPlot(plot, [], {}, PLOT_OPTIONS).then(() => open(logs[0].name)).then(listen);

  // For the tables and charts, where a click on a well opens it.
  return {
    names: new Set(logs.map((own) => own.name)),
    open(name, zone) {
      root.scrollIntoView();
      open(name, zone);
    },
  };
})();
