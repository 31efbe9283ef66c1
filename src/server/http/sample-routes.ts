/** The routes that read kept samples: to draw, search, decode, measure, download or follow them. */

import type { Server } from "bun";
import { pinsOf } from "../../card/inside";
import { invalidArgument } from "../../errors";
import { FORMATS } from "../../formats/format";
import type { Format } from "../../formats/types";
import { Names } from "../../samples/names";
import { parseCondition } from "../../trigger/condition";
import { checkChoice } from "../../values/arguments";
import { type Fields, optionalWhole } from "../fields";
import type { Kept } from "../holds";
import { nameLines } from "../options";
import type { Station } from "../station";
import { queryFields } from "./body";
import { Downloads } from "./downloads";
import { DIRECTIONS, find } from "./find";
import { Followers } from "./followers";
import { framesOf, shareFrames } from "./frames";
import { measureRange } from "./measure-range";
import type { Patterns } from "./patterns";
import { rangeOf, type Subject } from "./range";
import type { RouteTable } from "./routes";
import {
  DOWNLOAD_QUERY,
  FIND_QUERY,
  FRAMES_QUERY,
  MEASURE_QUERY,
  SAMPLES_QUERY,
  VIEW_QUERY,
} from "./schemas";
import { viewWithCurve } from "./view";

/** Bun's own 10 s would cut off a reader that is only slow, while it empties the kernel's buffers. */
const READER_IDLE_SECONDS = 120;

export function sampleRoutes(station: Station, patterns: Patterns): RouteTable {
  const { limits } = station.settings;
  const downloads = new Downloads(limits.downloads);
  const followers = new Followers(limits.clients);
  const read = (request: Request, parameters: object): [Fields, Subject] => {
    const query = queryFields(request, Object.keys(parameters));
    return [query, subjectOf(query, station, patterns)];
  };

  const view = async (request: Request): Promise<Response> => {
    const [query, subject] = read(request, VIEW_QUERY);
    return Response.json(await viewWithCurve(subject, query, request.signal));
  };
  const search = async (request: Request): Promise<Response> => {
    const [query, subject] = read(request, FIND_QUERY);
    checkChoice("direction", query.direction, DIRECTIONS);
    const condition = parseCondition(query.condition ?? "", subject.names);
    const start = optionalWhole(query, "start", 0);
    const backward = query.direction === "backward";
    const index = await find(subject, { condition, start, backward }, request.signal);
    return Response.json({ index: index ?? null });
  };
  const frames = async (request: Request, server: Server<unknown>): Promise<Response> => {
    server.timeout(request, READER_IDLE_SECONDS);
    const [query, subject] = read(request, FRAMES_QUERY);
    return Response.json(await framesOf(subject, query, request.signal));
  };
  const measure = async (request: Request, server: Server<unknown>): Promise<Response> => {
    server.timeout(request, READER_IDLE_SECONDS);
    const [query, subject] = read(request, MEASURE_QUERY);
    return Response.json(await measureRange(subject, rangeOf(subject.history, query), request.signal));
  };
  const hold = (request: Request): Response => {
    // This route ignores other parameters, as programs may rely on that.
    const lasting = new URL(request.url).searchParams.get("lasting") ?? "false";
    checkChoice("lasting", lasting, ["true", "false"]);
    const capture = station.latestCapture();
    const held = station.holds.take(capture, lasting === "true");
    shareFrames(capture.history, station.holds.get(held.hold).history);
    return Response.json(held, { status: 201 });
  };
  const download = (request: Request, server: Server<unknown>): Response => {
    server.timeout(request, READER_IDLE_SECONDS);
    const [query, subject] = read(request, DOWNLOAD_QUERY);
    checkChoice("format", query.format, FORMATS);
    const range = rangeOf(subject.history, query);
    const format = (query.format ?? "bin") as Format;
    const { id } = keptIn(station, optionalWhole(query, "hold", 1)).capture;
    return downloads.start({ ...subject, id, range, format }, request.signal);
  };
  const follow = (request: Request, server: Server<unknown>): Response => {
    const start = optionalWhole(queryFields(request, Object.keys(SAMPLES_QUERY)), "start", 0) ?? 0;
    const onWaiting = (waiting: boolean): void => server.timeout(request, waiting ? 0 : READER_IDLE_SECONDS);
    onWaiting(false);
    return followers.start(station.latestCapture(), start, { signal: request.signal, onWaiting });
  };
  return {
    "/api/capture/view": { GET: ["read", view] },
    "/api/capture/find": { GET: ["read", search] },
    "/api/capture/frames": { GET: ["read", frames] },
    "/api/capture/measure": { GET: ["read", measure] },
    "/api/capture/hold": { POST: ["read", hold] },
    "/api/capture/download": { GET: ["read", download] },
    "/api/capture/samples": { GET: ["read", follow] },
  };
}

/** The latest capture, unless the query names a hold or a pattern. `lines` replaces the names of the lines. */
function subjectOf(query: Fields, station: Station, patterns: Patterns): Subject {
  const hold = optionalWhole(query, "hold", 1);
  const namesOver = (own: Names): Names | undefined =>
    query.lines === undefined ? undefined : nameLines(String(query.lines), own);
  if (query.pattern === undefined) {
    const { history, capture } = keptIn(station, hold);
    return {
      history,
      rate: capture.state.rate,
      names: namesOver(pinsOf(station.card).inputs) ?? capture.names,
      ended: !capture.state.running && history.end === capture.history.end,
    };
  }
  if (hold !== undefined) throw invalidArgument("There are both a hold and a pattern.", "Give one.");
  const { history, facts } = patterns.get(query.pattern);
  return {
    history,
    rate: facts.rate,
    names: namesOver(Names.NONE) ?? Names.ofLines(facts.lines),
    ended: true,
  };
}

/** The samples of a hold, or else those of the latest capture. */
function keptIn(station: Station, hold: number | undefined): Kept {
  if (hold !== undefined) return station.holds.get(hold);
  const capture = station.latestCapture();
  return { history: capture.history, capture };
}
