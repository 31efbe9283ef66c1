import { expect, test } from "bun:test";
import { Simulator } from "../../src/sim";
import { served } from "../server/support";
import { DESKTOP, PHONE, useChromium, visit } from "./browser";

useChromium();

/** It runs in the page. It gives the place and the size of all that can be clicked, as if nothing were scrolled. */
function placesOfControls() {
  const controls = document.querySelectorAll("nav a, main :is(button, input, select, summary, canvas)");
  // The lanes follow what is shown, and the reading options are folded away at first.
  const steady = [...controls].filter((control) => !control.closest("#names, details > div"));
  return steady.map((control) => {
    let [x, y] = [0, 0];
    for (let box = control; box; box = box.offsetParent) [x, y] = [x + box.offsetLeft, y + box.offsetTop];
    const place = control.closest("nav") ? [control.offsetLeft, control.offsetTop] : [x, y];
    // The waveform scrolls inside its panel, so its height is no part of the layout.
    return `${control.id || control.name} ${place} ${control.offsetWidth} ${control.id === "waves" || control.offsetHeight}`;
  });
}

test.each([
  ["desktop", DESKTOP],
  ["phone", PHONE],
])("on a %s nothing moves as warnings, errors and readings come and go", async (_, viewport) => {
  await using api = await served(new Simulator({ wiring: "none" }), { allowWrite: true });
  await using tab = await visit(api.url, { viewport });
  await tab.shows("#state", "Idle");
  const before = await tab.page.evaluate(placesOfControls);
  const staysPutAt = async (selector, text) => {
    await tab.shows(selector, text);
    expect(await tab.page.evaluate(placesOfControls)).toEqual(before);
  };

  await tab.start({ rate: "1m", samples: "1ms", trigger: "31=r" });
  await staysPutAt("#state", "Waiting for the trigger");
  await staysPutAt("#risk", /A loss is likely after [\d.]+ s\./);
  expect((await tab.page.locator("#risk").boundingBox()).height).toBeLessThan(24);
  await tab.page.mouse.down();
  await tab.page.mouse.up();
  await staysPutAt("#state", "Idle");
  expect(await api.get("api/capture")).toMatchObject({ id: 1, stopped: true });

  await tab.start({ trigger: "3=x" });
  await staysPutAt("#problem", "Trigger:");
  await tab.start({ rate: "17k", samples: "", trigger: "" });
  await staysPutAt("#notices", "the true rate");
  await tab.shows("#range", "from sample");
  await tab.press("a", "b");
  await staysPutAt("#cursors", "A to B");
  await staysPutAt("#kept", "A download ends at the pause");

  await tab.choosePattern("walk.csv", "time [s],CLK,DATA\n0,1,0\n0.001,0,1\n");
  await staysPutAt("#pattern-facts", "walk.csv");
  await tab.page.getByLabel("Times").fill("forever");
  await tab.click("Play");
  await staysPutAt("#outputs-hint", "A playback is driving");
  await tab.choosePattern("bad.txt", "0x1\n0xZZ\n");
  await staysPutAt("#pattern-problem", "bad.txt");
  await api.server.close();
  await staysPutAt("#problem", "The server does not answer.");
});

test("an error gives its field's label and no flag, and the field is marked and unfolded", async () => {
  await using api = await served("sim:fault=live-writes-ignored", {
    allowWrite: true,
    limits: { samples: 1e5 },
  });
  await using tab = await visit(api.url);
  const blames = async (name, text, place = "#problem") => {
    await tab.shows(place, text);
    expect(await tab.page.textContent(place)).not.toMatch(/--\w|[a-z]{2}[A-Z][a-z]|WebSocket/);
    const marked = tab.page.locator(`[name=${name}][aria-invalid=true]`);
    expect(await marked.isVisible()).toBe(true);
  };
  for (const [fields, name, text] of [
    [{ preTrigger: "10" }, "preTrigger", "Pre-trigger: There is no trigger."],
    [{ trigger: "CLK=r" }, "trigger", 'Trigger: There is no line "CLK"'],
    [
      { trigger: "D3=1<1us" },
      "trigger",
      'Trigger: At 100 kHz every pulse measures 10 µs or more, so "D3=1<1us"',
    ],
    [{ trigger: "0=r", samples: "5" }, "samples", "Length: It includes the pre-trigger"],
    [{ samples: "2s" }, "samples", "Length is over the limit of 100,000 samples."],
    [{ samples: "", preTrigger: "100M" }, "preTrigger", "100,000 samples. Give a shorter one."],
    [{ samples: "1ms", preTrigger: "10", gapless: "Gapless" }, "gapless", "Turn gapless off"],
    [{ clock: "handshake" }, "samples", "Length: An outside clock has no known rate."],
  ]) {
    await tab.start(fields);
    await blames(name, text);
  }

  await tab.choosePattern("plain.txt", "0x1\n0x2\n");
  await tab.page.getByLabel("Times").fill("1");
  await tab.click("Play");
  await blames("rate", "Rate: There is no rate in plain.txt.");
  await tab.page.getByText("Rate and reading options").click();
  await tab.choosePattern("unknown.csv", "A,B\n1,0\nx,1\n0,1\n");
  await blames("unknownAs", "“x and z”", "#pattern-problem");
});

test("lengths take times at the true rate, and the trigger, the stop and the search take pulse widths", async () => {
  // Line 3 is high for 10 samples in each 100, but for only 2 from sample 5,000. After sample 9,000 it stays low.
  const source = Uint32Array.from({ length: 12_000 }, (_, index) =>
    index < 9000 && index % 100 < (index >= 5000 && index < 5100 ? 2 : 10) ? 8 : 0,
  );
  await using api = await served(new Simulator({ source }), { lines: "3=BUSY,8-9=MODE" });
  await using tab = await visit(api.url);
  // The pacer's nearest rate is 2 MHz.
  await tab.start({ rate: "1.9m", samples: "1ms", trigger: "BUSY=1<2us", preTrigger: "100us" });
  await tab.shows("#range", "1 ms from sample 0");
  expect(await api.words()).toEqual(source.slice(4802, 6802));
  await tab.page.getByRole("button", { name: "Trigger on BUSY: a pulse's width" }).waitFor();

  await tab.start({ samples: "", trigger: "", preTrigger: "", stopOn: "BUSY=0>1ms" });
  await tab.shows("#samples", /^10,91\d$/);
  await tab.shows("#range", /^5\.45\d ms from sample 0/);
  await tab.page.getByLabel("Condition to find").fill("BUSY=1<2us");
  await tab.click("Next match");
  await tab.shows("#found", "is at sample 5,002.");
  await tab.page.getByLabel("Condition to find").fill("MODE=0>4ms");
  await tab.click("Next match");
  await tab.shows("#found", "is at sample 8,000.");
});

test("two tabs share their lanes, and each learns that the other's capture waits for its trigger", async () => {
  await using api = await served(new Simulator({ wiring: "none" }), { pins: { inputs: { WORD: "3-31" } } });
  await using first = await visit(api.url);
  // These lanes were saved before the card had its bus.
  const older = Array.from({ length: 32 }, (_, line) => ({ lines: [line], name: line ? undefined : "OLD" }));
  await first.page.evaluate((lanes) => localStorage.setItem("pci7200 / lanes", lanes), JSON.stringify(older));
  await using second = await visit(api.url, { sibling: first });
  await second.lanes("OLD", "D1", "D2", "WORD");
  await second.click("Hide OLD");
  await first.lanes("D1", "D2", "WORD");
  await first.click("Hide D2");
  await second.lanes("D1", "WORD");
  await first.start({ trigger: "1=r" });
  await second.page.reload();
  await second.lanes("D1", "WORD");
  await second.shows("#state", "Waiting for the trigger");
});

test("two fingers zoom about the samples between them, and place no cursor", async () => {
  await using api = await served("sim:source=demo");
  await using tab = await visit(api.url, { viewport: PHONE, hasTouch: true });
  await tab.page.getByRole("link", { name: "Waveform" }).tap();
  await tab.shows("#range", "11.52 ms from sample 0");
  const [x, y] = await tab.pointAt("TX", 0.5);
  const screen = await tab.page.context().newCDPSession(tab.page);
  const touch = (type, ...offsets) =>
    screen.send("Input.dispatchTouchEvent", {
      type,
      touchPoints: offsets.map((it, id) => ({ x: x + it, y, id })),
    });
  const pinch = async (from, ...reaches) => {
    await touch("touchStart", -from, from);
    for (const reach of reaches) await touch("touchMove", -reach, reach);
    await touch("touchEnd");
  };
  await pinch(20, 50, 80);
  await tab.shows("#range", /^2\.88 ms from sample 43[123]$/);
  await pinch(80, 60, 40);
  await tab.shows("#range", /^5\.76 ms from sample 28[789]$/);
  expect(await tab.page.textContent("#cursors")).toBe("");
});
