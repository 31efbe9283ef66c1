import type { Problem } from "../server/replies";

const TOKEN_KEY = `token ${location.pathname}`;
const TIMEOUT_MS = 10_000;
/** For a request that sends or reads millions of samples. */
const LONG_TIMEOUT_MS = 120_000;

export const NO_ANSWER = "The server does not answer.";

export type Query = Readonly<Record<string, string | number | boolean | undefined>>;

export class ApiError extends Error {
  /** 0 if there was no answer. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

/** Whether the error is the server's answer with this HTTP status. */
export function hasStatus(error: unknown, status: number): error is ApiError {
  return error instanceof ApiError && error.status === status;
}

/** What cannot go in a header is in no token, and would make every request throw. */
export function setToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token.replace(/[^!-~]/g, ""));
}

export function hasToken(): boolean {
  return Boolean(sessionStorage.getItem(TOKEN_KEY));
}

/** A link may carry the token as `#token=` or `?token=`. It is taken out of the address bar. */
export function takeTokenFromAddress(): void {
  const token = new URLSearchParams(location.hash.slice(1) || location.search).get("token");
  if (token === null) return;
  setToken(token.replaceAll(" ", "+"));
  history.replaceState(null, "", location.pathname);
}

export function apiPath(path: string, query: Query): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined);
  return `${path}?${new URLSearchParams(given.map(([name, value]) => [name, String(value)]))}`;
}

export async function call<Reply>(method: string, path: string, body?: object): Promise<Reply> {
  return (await send(method, path, body)).json();
}

/** A file is sent as it is, and any other body as JSON. A refusal is thrown, with the server's message. */
async function send(method: string, path: string, body?: object): Promise<Response> {
  const token = sessionStorage.getItem(TOKEN_KEY);
  const isFile = body instanceof Blob;
  const type = isFile ? "application/octet-stream" : "application/json";
  const response = await fetch(`api/${path}`, {
    method,
    headers: { "content-type": type, ...(token ? { authorization: `Bearer ${token}` } : {}) },
    body: isFile ? body : body && JSON.stringify(body),
    signal: AbortSignal.timeout(
      isFile || /^capture\/(measure|frames)/.test(path) ? LONG_TIMEOUT_MS : TIMEOUT_MS,
    ),
  }).catch(() => {
    throw new ApiError(0, NO_ANSWER);
  });
  if (response.ok) return response;
  const { error }: { error?: Problem } = await response.json().catch(() => ({}));
  throw new ApiError(response.status, error?.message ?? `The server answered ${response.status}.`);
}

/** The browser saves it as it streams, so a large file never sits in the page's memory. */
export async function download(query: Query): Promise<void> {
  // The page never sees why a link failed. So it first asks for one sample, which shows what the server would refuse.
  await send("GET", apiPath("capture/download", { ...query, format: "bin", count: 1 })).then((reply) =>
    reply.blob(),
  );
  const token = sessionStorage.getItem(TOKEN_KEY) ?? undefined;
  const href = apiPath("api/capture/download", { ...query, token });
  Object.assign(document.createElement("a"), { href, download: "" }).click();
}
