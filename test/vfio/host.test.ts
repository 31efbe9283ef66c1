import { expect, test } from "bun:test";
import { usableRanges } from "../../src/vfio/container";
import { VfioDevice } from "../../src/vfio/device";
import { parseAddress } from "../../src/vfio/host";
import { CARD, madeUpHosts } from "../setup/made-up-host";

const makeHost = madeUpHosts();

test.each([
  ["05:01.0", CARD],
  ["0000:0A:1F.7", "0000:0a:1f.7"],
  ["10000:01:00.0", "10000:01:00.0"],
  ["05:20.0", undefined],
  ["05:01.8", undefined],
  ["../0000:05:01.0", undefined],
])("the address %p reads as %p", (text, address) => {
  expect(parseAddress(text)).toBe(address);
});

test("a missing node is reported as such, not as ENOENT", () => {
  expect(() => new VfioDevice(CARD, makeHost())).toThrow("In a container, pass in");
});

test("a failed call is an error with its name and errno", () => {
  const host = makeHost({ files: { "/dev/vfio/vfio": "" } });
  expect(() => new VfioDevice(CARD, host)).toThrow("VFIO_GET_API_VERSION failed with ENOTTY");
});

test("the usable ranges are found behind other capabilities", () => {
  const head = [0, 0x2, 0, 0, 24, 0];
  const other = [3, 32];
  const ranges = [1, 0, 2, 0, 0x1000, 0, 0x1fff, 0, 0x8000, 0, 0xffff_ffff, 0x7f];
  expect(usableRanges(Buffer.from(Uint32Array.of(...head, ...other, ...ranges).buffer))).toEqual([
    { first: 0x1000, last: 0x1fff },
    { first: 0x8000, last: 2 ** 39 - 1 },
  ]);
});

test("a kernel that reports no ranges is kept below x86's interrupt window", () => {
  expect(usableRanges(Buffer.alloc(24))).toEqual([{ first: 0, last: 0xfedf_ffff }]);
});
