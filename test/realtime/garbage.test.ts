import { afterEach, expect, mock, spyOn, test } from "bun:test";
import { collectGarbage } from "../../src/realtime/garbage";

afterEach(() => mock.restore());

test("garbage is collected every five seconds, but never within 10 ms of a deadline", () => {
  const startMs = Math.ceil(performance.now()) + 5000;
  const now = spyOn(performance, "now");
  const at = (ms, msToDeadline) => {
    now.mockReturnValue(startMs + ms);
    return collectGarbage(msToDeadline);
  };
  expect([at(0, 9.9), at(0, 10), at(4999, 99), at(5000, 99)]).toEqual([false, true, false, true]);
});
