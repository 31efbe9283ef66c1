// Reads the inputs, then takes a capture over the WebSocket. It needs only HTTP, so it ports to any language.
// Usage: [PCI7200_TOKEN=...] bun examples/server-client.ts [URL] [SAMPLES]
const [address = "http://127.0.0.1:7200/", samples = "100000"] = Bun.argv.slice(2);
const api = `${address.replace(/\/$/, "")}/api`;
const headers = { authorization: `Bearer ${Bun.env.PCI7200_TOKEN ?? ""}` };

async function call(method: string, path: string, body?: object): Promise<Record<string, unknown>> {
  const response = await fetch(`${api}/${path}`, { method, headers, body: JSON.stringify(body) });
  if (!response.ok) throw new Error(await response.text());
  return (await response.json()) as Record<string, unknown>;
}

console.log("Inputs:", (await call("GET", "inputs")).value);

const socket = new WebSocket(`${api.replace(/^http/, "ws")}/stream`, { headers });
socket.binaryType = "arraybuffer";
// Connect first, so that no sample comes before the socket.
socket.onopen = () => call("POST", "capture", { rate: "1MHz", samples });

let received = 0;
let missed = 0;
let last: number | undefined;
socket.onmessage = ({ data }: MessageEvent) => {
  if (data instanceof ArrayBuffer) {
    // The header is the first sample's index (8 bytes), the count and the capture's id (4 each).
    const words = new Uint32Array(data, 16);
    received += words.length;
    last = words.at(-1);
    return;
  }
  const message = JSON.parse(data);
  if (message.type === "missed") missed += message.count;
  if (message.type !== "end") return;
  console.log(message.error?.message ?? `Received ${received} samples; the last is ${last}`);
  if (missed > 0) console.log(`Missed ${missed} samples`);
  process.exit(message.error || missed > 0 ? 1 : 0);
};
socket.onclose = ({ code, reason }) => {
  console.log(`The WebSocket closed before the capture ended (${code}: ${reason})`);
  process.exit(1);
};
