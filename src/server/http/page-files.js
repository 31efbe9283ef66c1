// Text imports survive `bun build --compile`. This file is JavaScript, with its types beside it, so that a user's
// TypeScript does not follow the imports into code that is written for the browser.

import pacer from "../../device/pacer.ts" with { type: "text" };
import errors from "../../errors.ts" with { type: "text" };
import analyser from "../../page/analyser.ts" with { type: "text" };
import captureRequest from "../../page/capture-request.ts" with { type: "text" };
import client from "../../page/client.ts" with { type: "text" };
import conditions from "../../page/conditions.ts" with { type: "text" };
import controls from "../../page/controls.ts" with { type: "text" };
import cursors from "../../page/cursors.ts" with { type: "text" };
import decoder from "../../page/decoder.ts" with { type: "text" };
import decoderForm from "../../page/decoder-form.ts" with { type: "text" };
import details from "../../page/details.ts" with { type: "text" };
import dom from "../../page/dom.ts" with { type: "text" };
import downloadForm from "../../page/download-form.ts" with { type: "text" };
import draw from "../../page/draw.ts" with { type: "text" };
import drawLane from "../../page/draw-lane.ts" with { type: "text" };
import finder from "../../page/finder.ts" with { type: "text" };
import firstLanes from "../../page/first-lanes.ts" with { type: "text" };
import frameList from "../../page/frame-list.ts" with { type: "text" };
import gestures from "../../page/gestures.ts" with { type: "text" };
import html from "../../page/index.html" with { type: "text" };
import labels from "../../page/labels.ts" with { type: "text" };
import lane from "../../page/lane.ts" with { type: "text" };
import laneEditor from "../../page/lane-editor.ts" with { type: "text" };
import lanes from "../../page/lanes.ts" with { type: "text" };
import main from "../../page/main.ts" with { type: "text" };
import measurements from "../../page/measurements.ts" with { type: "text" };
import overview from "../../page/overview.ts" with { type: "text" };
import patternForm from "../../page/pattern-form.ts" with { type: "text" };
import pen from "../../page/pen.ts" with { type: "text" };
import pinch from "../../page/pinch.ts" with { type: "text" };
import pins from "../../page/pins.ts" with { type: "text" };
import probe from "../../page/probe.ts" with { type: "text" };
import problems from "../../page/problems.ts" with { type: "text" };
import quantities from "../../page/quantities.ts" with { type: "text" };
import redraw from "../../page/redraw.ts" with { type: "text" };
import saved from "../../page/saved.ts" with { type: "text" };
import scope from "../../page/scope.ts" with { type: "text" };
import source from "../../page/source.ts" with { type: "text" };
import css from "../../page/style.css" with { type: "text" };
import transfer from "../../page/transfer.ts" with { type: "text" };
import wording from "../../page/wording.ts" with { type: "text" };
import bus from "../../samples/bus.ts" with { type: "text" };
import columns from "../../samples/columns.ts" with { type: "text" };
import lines from "../../samples/lines.ts" with { type: "text" };
import names from "../../samples/names.ts" with { type: "text" };
import selection from "../../samples/selection.ts" with { type: "text" };
import demo from "../../sim/demo.ts" with { type: "text" };
import condition from "../../trigger/condition.ts" with { type: "text" };
import pulses from "../../trigger/pulses.ts" with { type: "text" };
import search from "../../trigger/search.ts" with { type: "text" };
import argumentChecks from "../../values/arguments.ts" with { type: "text" };
import rounding from "../../values/rounding.ts" with { type: "text" };
import units from "../../values/units.ts" with { type: "text" };

export const HTML = html;
export const CSS = css;
export const SCRIPTS = {
  // The library's own parser of lines, buses and conditions.
  arguments: argumentChecks,
  bus,
  columns,
  condition,
  errors,
  lines,
  names,
  pulses,
  search,
  rounding,
  selection,
  units,
  // The rates that the pacer can make, and the demo's lines.
  demo,
  pacer,
  // The page.
  analyser,
  "capture-request": captureRequest,
  client,
  conditions,
  controls,
  cursors,
  decoder,
  "decoder-form": decoderForm,
  details,
  dom,
  "download-form": downloadForm,
  draw,
  "draw-lane": drawLane,
  finder,
  "first-lanes": firstLanes,
  "frame-list": frameList,
  gestures,
  labels,
  lane,
  "lane-editor": laneEditor,
  lanes,
  main,
  measurements,
  overview,
  "pattern-form": patternForm,
  pen,
  pinch,
  pins,
  probe,
  problems,
  quantities,
  redraw,
  saved,
  scope,
  source,
  transfer,
  wording,
};
