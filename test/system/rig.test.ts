import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { bootGuest, type Guest } from "./rig";

const sysfs = (address) => `/sys/bus/pci/devices/${address}`;

/** A 32-bit write to one of the card's BARs, with no driver. */
function poke(card, bar, offset, value) {
  const bytes = [0, 8, 16, 24].map((shift) => `\\x${((value >>> shift) & 0xff).toString(16)}`).join("");
  return `printf '${bytes}' | dd of=${sysfs(card.address)}/resource${bar} bs=4 seek=${offset / 4} conv=notrunc`;
}

/** The same for a read, which prints eight hex digits. */
function peek(card, bar, offset, count = 1) {
  const read = `dd if=${sysfs(card.address)}/resource${bar} bs=4 skip=${offset / 4} count=1 status=none`;
  return `for i in $(seq ${count}); do ${read}; done | od -v -An -tx4 -w4 | uniq`;
}

describe("a card in a slot of its own, and edu", () => {
  let guest: Guest;
  beforeAll(async () => {
    guest = await bootGuest({ cards: [{ card: "sim:wiring=loopback" }], edu: "alone" });
  });
  afterAll(() => guest?.disposeAsync());

  test("each is bound to vfio-pci, alone in its group", async () => {
    for (const address of [guest.cards[0].address, guest.eduAddress]) {
      expect(await guest.output(`readlink ${sysfs(address)}/driver`)).toEndWith("/vfio-pci");
      expect(await guest.output(`ls ${sysfs(address)}/iommu_group/devices`)).toBe(address);
    }
    expect(await guest.output("ls /dev/vfio")).toMatch(/^\d+\n\d+\nvfio$/);
  });

  test("the card has its IDs, two 64-byte port BARs and no reset", async () => {
    const folder = sysfs(guest.cards[0].address);
    expect(await guest.output(`cat ${folder}/vendor ${folder}/device`)).toBe("0x10e8\n0x80d8");
    const bars = (await guest.output(`cat ${folder}/resource`))
      .split("\n")
      .map((line) => line.split(" ").map(Number))
      .filter(([start]) => start !== 0)
      .map(([start, end, flags]) => ({ bytes: end - start + 1, ports: (flags & 0x100) !== 0 }));
    expect(bars).toEqual(Array(2).fill({ bytes: 64, ports: true }));
    expect((await guest.run(`test -e ${folder}/reset`)).status).toBe(1);
  });

  test("the card is still running, as an earlier program left it", async () => {
    const DIN_EN = 0x40;
    expect(Number.parseInt(await guest.output(peek(guest.cards[0], 1, 0x18)), 16) & DIN_EN).toBe(DIN_EN);
  });

  test("register accesses reach the model, also from two processes at once", async () => {
    const [card] = guest.cards;
    await guest.output(`${poke(card, 1, 0x18, 0)}; ${poke(card, 1, 0x14, 0xcafe_f00d)}`);
    expect(card.model.readBar(1, 0x14, 4) >>> 0).toBe(0xcafe_f00d);
    const reads = [0x10, 0x14].map((offset) => guest.output(peek(card, 1, offset, 30)));
    expect(await Promise.all(reads)).toEqual(["cafef00d", "cafef00d"]);
  });

  test("a script gives its status and both outputs, as root or as tester", async () => {
    expect(await guest.run("whoami; ulimit -l >&2; exit 3", { user: "tester" })).toEqual({
      status: 3,
      stdout: "tester\n",
      stderr: "8192\n",
    });
  });

  test("Bun runs the project's code, with its packages", async () => {
    const program = `import "commander"; import "fast-check"; import "./src/errors"; console.log(Bun.version)`;
    expect(await guest.output(`cd /project && bun -e '${program}'`, { user: "tester" })).toBe(Bun.version);
  });

  test("a file of megabytes comes out whole", async () => {
    const sum = await guest.output("head -c 4000000 /usr/local/bin/bun | tee copy | md5sum");
    expect(sum).toStartWith(Bun.MD5.hash(await guest.readFile("/tmp/copy"), "hex"));
  });

  test("a script that hangs is killed, and the guest goes on", async () => {
    const error = await guest.run("echo so far; sleep 1000", { timeoutMs: 2000 }).catch((error) => error);
    expect(error.message).toMatch(/did not end within 2000 ms.\nso far\n\n--- console ---/);
    await guest.output("while pidof sleep; do usleep 50000; done");
  });

  test("DMA to an address that is not mapped fails the test", async () => {
    const [card] = guest.cards;
    const script = [
      poke(card, 0, 0x3c, 0), // MCSR: stop what the last program left running
      poke(card, 0, 0x38, 0), // INTCSR: likewise
      poke(card, 0, 0x24, 0x1234_5000), // MWAR
      poke(card, 0, 0x28, 64), // MWTC
      poke(card, 1, 0x18, 0x4c), // paced input
      poke(card, 0, 0x3c, 0x400), // MCSR: input DMA
      `printf '\\x05' | dd of=${sysfs(card.address)}/config bs=1 seek=4 conv=notrunc`, // bus mastering
      "sleep 0.1",
      peek(card, 0, 0x28),
    ];
    const error = await guest.run(script.join("\n")).catch((error) => error);
    expect(error.message).toBe("The IOMMU does not permit a DMA write at 0x12345000.");
  });
});

describe("two unbound cards behind a bridge, the first on edu's IRQ", () => {
  let guest: Guest;
  beforeAll(async () => {
    const cards = [{ card: "sim" }, { card: "sim:model=cpci" }];
    guest = await bootGuest({ cards, bridge: true, edu: "shared-irq", bind: false });
  });
  afterAll(() => guest?.disposeAsync());

  test("the cards share a group with the bridge", async () => {
    const members = await guest.output(`ls ${sysfs(guest.cards[0].address)}/iommu_group/devices`);
    expect(members.split("\n")).toEqual(["0000:00:05.0", ...guest.cards.map(({ address }) => address)]);
  });

  test("VFIO is absent until modprobe loads it, with its IOMMU driver", async () => {
    expect(await guest.output("lsmod")).not.toContain("vfio");
    expect(await guest.output("modprobe vfio-pci && lsmod")).toContain("vfio_iommu_type1");
  });

  test("the kernel routes each interrupt where the rig sends it", async () => {
    // Until a device is enabled, its irq file has the firmware's legacy number.
    for (const { address, gsi } of guest.cards) {
      expect(await guest.output(`cd ${sysfs(address)} && echo 1 > enable && cat irq`)).toBe(String(gsi));
    }
    expect(guest.cards.map(({ gsi }) => gsi)).toEqual([22, 23]);
    expect(await guest.output("cat /proc/interrupts")).toMatch(/^ *22:.*uio_pci_generic$/m);
  });

  test("an interrupt that nobody acknowledges makes the kernel disable the neighbour's line", async () => {
    const [card] = guest.cards;
    const script = [
      poke(card, 1, 0x0c, 0x34), // counter 0, mode 2
      poke(card, 1, 0x00, 0xff),
      poke(card, 1, 0x00, 0xff),
      poke(card, 0, 0x38, 0x1f00), // INTCSR: pass the card's interrupts on
      poke(card, 1, 0x1c, 0x3e4), // T0_EN, and clear the old flags
      "until dmesg | grep 'Disabling IRQ'; do sleep 0.2; done",
    ];
    expect(await guest.output(script.join("\n"))).toEndWith("Disabling IRQ #22");
  });

  test("a simulator violation fails the test", async () => {
    const narrowRead = `dd if=${sysfs(guest.cards[1].address)}/resource1 bs=1 skip=16 count=1`;
    expect(await guest.run(narrowRead).catch((error) => error.code)).toBe("SIMULATOR_VIOLATION");
  });
});

test("a guest can lack an IOMMU, and its crash is reported with its console", async () => {
  await using guest = await bootGuest({ cards: [{ card: "sim" }], iommu: "off" });
  expect(await guest.output("ls /sys/kernel/iommu_groups")).toBe("");
  const error = await guest.run("echo c > /proc/sysrq-trigger").catch((error) => error);
  expect(error.message).toMatch(/The guest stopped.*Kernel panic/s);
});
