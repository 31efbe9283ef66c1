// Runs in the guest. Fails each system call of an open in turn, and prints what the process then still holds.
import { toArrayBuffer } from "bun:ffi";
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { openCard } from "../../../src/index";
import { VfioDevice } from "../../../src/vfio";
import { ERRNO, libc } from "../../../src/vfio/libc";

const errno = new Int32Array(toArrayBuffer(libc.__errno_location(), 0, 4));
let callsLeft = -1;
for (const name of ["open", "ioctl", "eventfd", "mmap"]) {
  const real = libc[name];
  libc[name] = (...args) => {
    if (callsLeft-- !== 0) return real(...args);
    errno[0] = ERRNO.EMFILE;
    return -1;
  };
}

function held() {
  const files = readdirSync("/proc/self/fd").flatMap((fd) => {
    try {
      return readlinkSync(`/proc/self/fd/${fd}`);
    } catch {
      return []; // the listing's own descriptor
    }
  });
  return [...files, ...readFileSync("/proc/self/maps", "utf8").split("\n")].filter((line) =>
    /vfio|eventfd/.test(line),
  );
}

async function failEachCall(open) {
  const before = held().length;
  const failures = [];
  for (;;) {
    callsLeft = failures.length;
    try {
      (await open()).close();
      callsLeft = -1;
      return { failures, leakedByClose: held().length - before };
    } catch (error) {
      failures.push({
        code: error.code,
        errno: error.errno,
        call: error.problem,
        leaked: held().length - before,
      });
      if (failures.length > 50) throw error;
    }
  }
}

const [card, edu] = Bun.argv.slice(2);
console.log(
  JSON.stringify([await failEachCall(() => openCard(card)), await failEachCall(() => new VfioDevice(edu))]),
);
