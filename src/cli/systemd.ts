/** Tells systemd how a service of `Type=notify` is doing. See sd_notify(3). */
import { checked, libc, O_CLOEXEC, O_NONBLOCK } from "../vfio/libc";

const AF_UNIX = 1;
const SOCK_DGRAM = 2;

/** Says that the service is ready, then that it is alive, and on disposal that it is stopping. */
export function announceToSystemd(onError: (error: Error) => void): Disposable {
  const { NOTIFY_SOCKET: path, WATCHDOG_USEC, WATCHDOG_PID = process.pid } = process.env;
  const notify = (state: string): void => {
    try {
      if (path) send(path, state);
    } catch (error) {
      onError(error as Error);
    }
  };
  notify("READY=1");
  const periodMs = Number(WATCHDOG_USEC) / 1000 / 2;
  const isWatched = periodMs > 0 && Number(WATCHDOG_PID) === process.pid;
  // This timer shares the event loop with the clients and the watchdog, so it stops if they do.
  const timer = isWatched ? setInterval(() => notify("WATCHDOG=1"), periodMs) : undefined;
  return {
    [Symbol.dispose]: () => {
      clearInterval(timer);
      notify("STOPPING=1");
    },
  };
}

/** Bun has no datagram sockets in the Unix domain. A leading `@` stands for the abstract namespace's zero byte. */
function send(path: string, text: string): void {
  const family = new Uint8Array(Uint16Array.of(AF_UNIX).buffer);
  const address = Buffer.concat([family, Buffer.from(path.replace(/^@/, "\0"))]);
  const message = Buffer.from(text);
  // SOCK_CLOEXEC and SOCK_NONBLOCK have the values of open's flags.
  const socket = checked("socket", () => libc.socket(AF_UNIX, SOCK_DGRAM | O_CLOEXEC | O_NONBLOCK, 0));
  try {
    checked(`sendto ${path}`, () => libc.sendto(socket, message, message.length, 0, address, address.length));
  } finally {
    libc.close(socket);
  }
}
