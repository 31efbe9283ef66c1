/**
 * What a Modbus read costs beside a bare echo, and whether polling disturbs a capture or a scan:
 * bun bench/modbus.ts [--quick]
 * The servers are in one process, and the clients in another.
 */
import { openCard } from "../src/index";
import { serveCard, serveModbus } from "../src/server";
import type { CaptureState, Status } from "../src/server/replies";
import { Simulator } from "../src/sim";
import { quick, round, show } from "./harness";
import { ask, startRole } from "./roles";

const HOST = "127.0.0.1";
const ROUNDS = quick ? 5 : 100;
const READS_PER_ROUND = 500;
const POLLERS = 10;
/** At 12 MB/s the server keeps 5.6 s, and every word is checked. */
const CAPTURE_SAMPLES = quick ? 1.5e6 : 15e6;
const SCAN_RATE = 100_000;
const SCAN_SECONDS = quick ? 1 : 60;
/** Line 0 carries a quarter of the rate, which is 25 kHz. */
const SQUARE_WAVE = Uint32Array.of(0, 0, 1, 1);
/** Function 4: both input registers. */
const REQUEST = Uint8Array.of(0, 1, 0, 0, 0, 6, 1, 4, 0, 0, 0, 2);

interface Ports {
  readonly url: string;
  readonly modbus: number;
  readonly echo: number;
}

async function runServers(): Promise<void> {
  const server = serveCard(await openCard("sim"), { port: 0 });
  const modbus = await serveModbus(server, { port: 0 });
  const echo = Bun.listen({
    hostname: HOST,
    port: 0,
    socket: {
      open: (socket) => void socket.setNoDelay(true),
      data: (socket, bytes) => void socket.write(bytes),
    },
  });
  console.log(JSON.stringify({ url: server.url.href, modbus: modbus.port, echo: echo.port } satisfies Ports));
}

async function runScanner(): Promise<void> {
  const card = await openCard(new Simulator({ source: SQUARE_WAVE }));
  const server = serveCard(card, { port: 0, scanRate: SCAN_RATE });
  console.log(
    JSON.stringify({ url: server.url.href, modbus: (await serveModbus(server, { port: 0 })).port }),
  );
}

/** Gives a function that sends the request, and resolves with the reply. */
async function connect(port: number): Promise<() => Promise<Buffer>> {
  let onReply: (reply: Buffer) => void = () => {};
  const socket = await Bun.connect({ hostname: HOST, port, socket: { data: (_, reply) => onReply(reply) } });
  socket.setNoDelay(true);
  return () =>
    new Promise((resolve) => {
      onReply = resolve;
      socket.write(REQUEST);
    });
}

/** The two servers take turns, so that both meet the same load on the machine. */
async function compareWithEcho(ports: Ports): Promise<void> {
  const timed = async (port: number): Promise<{ read: () => Promise<Buffer>; times: number[] }> => ({
    read: await connect(port),
    times: [],
  });
  const [echo, modbus] = [await timed(ports.echo), await timed(ports.modbus)];
  for (let turn = 0; turn < ROUNDS; turn++) {
    for (const { read, times } of [echo, modbus]) {
      for (let count = 0; count < READS_PER_ROUND; count++) {
        const before = performance.now();
        await read();
        times.push((performance.now() - before) * 1000);
      }
    }
  }
  const at = (times: number[], share: number): number =>
    times.toSorted((a, b) => a - b)[Math.floor(times.length * share)] as number;
  const row = (times: number[]): object => ({
    "p50 µs": round(at(times, 0.5)),
    "p99 µs": round(at(times, 0.99)),
    "p50 / echo's": round(at(times, 0.5) / at(echo.times, 0.5)),
  });
  show("One round trip", {
    "bare echo": row(echo.times),
    "Modbus read": row(modbus.times),
  });
}

/** The strobe does not wait for the driver as a handshake would, so a hold-up would show as a loss. */
async function pollDuringCapture({ url, modbus }: Ports): Promise<void> {
  const pollers = await Promise.all(Array.from({ length: POLLERS }, () => connect(modbus)));
  let capture = await ask<CaptureState>(`${url}api/capture`, "POST", {
    clock: "strobe-rising",
    samples: CAPTURE_SAMPLES,
  });
  let reads = 0;
  const polling = pollers.map(async (read) => {
    while (capture.running) if ((await read())[7] === REQUEST[7]) reads++;
  });
  while (capture.running) {
    await Bun.sleep(100);
    capture = await ask<CaptureState>(`${url}api/capture`);
  }
  await Promise.all(polling);
  const words = new Uint32Array(await (await fetch(`${url}api/capture/download`)).arrayBuffer());
  const wrong = words.reduce((count, word, index) => count + Number(word !== index), 0);
  show(`A strobed capture, while ${POLLERS} Modbus clients poll with no pause`, {
    capture: {
      "MB/s": round((capture.samples * 4) / capture.seconds / 1e6),
      samples: words.length,
      wrong,
      losses: capture.overruns,
      "reads a second": round(reads / capture.seconds),
    },
  });
  if (capture.error || wrong > 0 || words.length !== CAPTURE_SAMPLES)
    throw new Error("Samples were lost or wrong.");
}

/** One reply holds both the count and the number of samples, so the count can be checked exactly. */
async function pollDuringScan({ url, modbus }: Omit<Ports, "echo">): Promise<void> {
  const pollers = await Promise.all(Array.from({ length: POLLERS }, () => connect(modbus)));
  const endMs = performance.now() + SCAN_SECONDS * 1000;
  let reads = 0;
  await Promise.all(
    pollers.map(async (read) => {
      while (performance.now() < endMs) if ((await read())[7] === REQUEST[7]) reads++;
    }),
  );
  const { scan, capture } = await ask<Status>(`${url}api/status`);
  const samples = capture?.samples ?? 0;
  // Samples 2, 6, 10 and so on are the first of a pulse.
  const sent = Math.floor((samples + 1) / SQUARE_WAVE.length);
  const counted = scan?.counts?.[0];
  show(`A 25 kHz signal under --scan 100k, while ${POLLERS} Modbus clients poll with no pause`, {
    scan: {
      seconds: round(samples / SCAN_RATE),
      "edges sent": sent,
      counted,
      losses: scan?.losses,
      "reads a second": round(reads / SCAN_SECONDS),
    },
  });
  if (counted !== sent || sent === 0 || scan?.losses !== 0) throw new Error("The scan missed edges.");
}

async function measure(): Promise<void> {
  using servers = startRole("--servers");
  const ports: Ports = JSON.parse(await servers.nextLine());
  await compareWithEcho(ports);
  await pollDuringCapture(ports);
  using scanner = startRole("--scanner");
  await pollDuringScan(JSON.parse(await scanner.nextLine()));
}

if (process.argv.includes("--servers")) await runServers();
else if (process.argv.includes("--scanner")) await runScanner();
else await measure();
