// Text imports survive `bun build --compile`. This file is JavaScript, with its types beside it, so that a user's
// TypeScript does not follow the imports into code that is written for the browser.

import errors from "../../errors.ts" with { type: "text" };
import analyser from "../../page/analyser.ts" with { type: "text" };
import client from "../../page/client.ts" with { type: "text" };
import conditions from "../../page/conditions.ts" with { type: "text" };
import controls from "../../page/controls.ts" with { type: "text" };
import cursors from "../../page/cursors.ts" with { type: "text" };
import dom from "../../page/dom.ts" with { type: "text" };
import downloadForm from "../../page/download-form.ts" with { type: "text" };
import draw from "../../page/draw.ts" with { type: "text" };
import finder from "../../page/finder.ts" with { type: "text" };
import gestures from "../../page/gestures.ts" with { type: "text" };
import html from "../../page/index.html" with { type: "text" };
import labels from "../../page/labels.ts" with { type: "text" };
import laneEditor from "../../page/lane-editor.ts" with { type: "text" };
import lanes from "../../page/lanes.ts" with { type: "text" };
import main from "../../page/main.ts" with { type: "text" };
import measurements from "../../page/measurements.ts" with { type: "text" };
import overview from "../../page/overview.ts" with { type: "text" };
import patternForm from "../../page/pattern-form.ts" with { type: "text" };
import pen from "../../page/pen.ts" with { type: "text" };
import pins from "../../page/pins.ts" with { type: "text" };
import probe from "../../page/probe.ts" with { type: "text" };
import quantities from "../../page/quantities.ts" with { type: "text" };
import redraw from "../../page/redraw.ts" with { type: "text" };
import saved from "../../page/saved.ts" with { type: "text" };
import scope from "../../page/scope.ts" with { type: "text" };
import source from "../../page/source.ts" with { type: "text" };
import css from "../../page/style.css" with { type: "text" };
import transfer from "../../page/transfer.ts" with { type: "text" };
import bus from "../../samples/bus.ts" with { type: "text" };
import lines from "../../samples/lines.ts" with { type: "text" };
import names from "../../samples/names.ts" with { type: "text" };
import selection from "../../samples/selection.ts" with { type: "text" };
import condition from "../../trigger/condition.ts" with { type: "text" };
import argumentChecks from "../../values/arguments.ts" with { type: "text" };
import units from "../../values/units.ts" with { type: "text" };

export const HTML = html;
export const CSS = css;
export const SCRIPTS = {
  // The library's own parser of lines, buses and conditions.
  arguments: argumentChecks,
  bus,
  condition,
  errors,
  lines,
  names,
  selection,
  units,
  // The page.
  analyser,
  client,
  conditions,
  controls,
  cursors,
  dom,
  "download-form": downloadForm,
  draw,
  finder,
  gestures,
  labels,
  "lane-editor": laneEditor,
  lanes,
  main,
  measurements,
  overview,
  "pattern-form": patternForm,
  pen,
  pins,
  probe,
  quantities,
  redraw,
  saved,
  scope,
  source,
  transfer,
};
