import { afterAll, beforeAll, describe, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bootGuest, type Guest } from "./rig";

let guest: Guest;

const TESTER = { user: "tester" } as const;
const sysfs = (address) => `/sys/bus/pci/devices/${address}`;
const counting = (length) => Uint32Array.from({ length }, (_, index) => index);
const wordsOf = async (path) => new Uint32Array((await guest.readFile(path)).buffer);

/** A guest for the tests of one `describe`, each of which takes it as the last left it. */
function useGuest(options) {
  beforeAll(async () => {
    guest = await bootGuest(options);
  });
  afterAll(() => guest?.disposeAsync());
}

/** The shell commands under one heading of a page in docs/. */
function commandsUnder(heading, page = "setup.md") {
  const sections = readFileSync(join(import.meta.dir, "../../docs/guide", page), "utf8").split(/^#+ /m);
  const section = sections.find((text) => text.startsWith(`${heading}\n`));
  return ["set -e", ...section.match(/(?<=```sh\n)[^`]+/g)].join("\n");
}

/** doctor's exit status, the names of the checks that failed, and each check by its name. */
async function doctor({ args = "", before = "", user = "tester" } = {}) {
  const { status, stdout } = await guest.run(`${before}\npci7200 doctor --json ${args}`, { user });
  const { checks } = JSON.parse(stdout);
  const failures = checks.filter((check) => check.status === "failed").map(({ name }) => name);
  return { status, failures, ...Object.fromEntries(checks.map((check) => [check.name, check])) };
}

async function expectToFailLike({ detail, cure, code }, command = "pci7200 read", user = "tester") {
  const stderr = `pci7200: ${detail} ${cure} [${code}]\n`;
  expect(await guest.run(command, { user })).toEqual({ status: 1, stdout: "", stderr });
}

/** All that bind and unbind could change, for every device. */
function hostState() {
  return guest.output(`cut -d' ' -f1 /proc/modules; stat -c '%n %U %a' /dev/vfio/* 2>&1
    for device in /sys/bus/pci/devices/*; do echo $device $(cat $device/driver_override) $(readlink $device/driver); done`);
}

describe("an unbound card behind a bridge, beside a device with no driver", () => {
  useGuest({ cards: [{ card: "sim" }], bridge: true, edu: "shared-group", bind: false, udev: true });
  let untouched: string;

  test("doctor, without root, names what is missing, and opening fails in the same words", async () => {
    untouched = await hostState();
    const report = await doctor();
    expect(report).toMatchObject({ status: 1, failures: ["modules", "driver"], irq: { status: "unknown" } });
    await expectToFailLike(report.driver);
    expect(await hostState()).toBe(untouched);
  });

  test("bind changes nothing in a dry run, without root, for an unknown user or for another device", async () => {
    const dryRun = await guest.output("pci7200 bind --user tester --dry-run", TESTER);
    expect(dryRun).toContain(`echo vfio-pci > ${sysfs(guest.cards[0].address)}/driver_override`);
    expect(dryRun).toMatch(/70-pci7200.rules.*tester - memlock.*LimitMEMLOCK/s);
    expect((await guest.run("pci7200 bind", TESTER)).stderr).toMatch(/Only root.*Run: sudo /);
    expect((await guest.run("pci7200 bind --user nobody-here")).status).toBe(2);
    expect((await guest.run(`pci7200 bind -d ${guest.eduAddress}`)).stderr).toContain("not a PCI-7200");
    expect(await hostState()).toBe(untouched);
  });

  test("the set-up page's own commands give an ordinary user an exact capture", async () => {
    const printed = await guest.output(
      `${commandsUnder("Bind the card")}\n${commandsUnder("Capture")}`,
      TESTER,
    );
    expect(printed).toContain("Ready to capture.");
    expect(await guest.output("stat -c %U first.bin")).toBe("tester");
    expect(await wordsOf("/tmp/first.bin")).toEqual(counting(50_000));
  });

  test("the bridge in the group is no obstacle, and the IRQ is known once the card has been opened", async () => {
    const report = await doctor();
    expect(report).toMatchObject({ status: 0, group: { status: "ok" }, irq: { detail: "22, not shared" } });
    expect(report.group.detail).toContain("0000:00:05.0 (a bridge)");
  });

  test("beside a device that vfio-pci lacks, the bus is not reset, and doctor does not say that it is", async () => {
    await guest.output("pci7200 write 0xa5", TESTER);
    expect(guest.cards[0].model.readBar(1, 0x14, 4)).toBe(0xa5);
    expect((await doctor()).reset.status).toBe("ok");
  });

  test("binding again changes nothing", async () => {
    const bound = await hostState();
    expect(await guest.output("pci7200 bind --user tester")).toMatch(/^# \S+ is already bound/);
    expect(await hostState()).toBe(bound);
  });

  test("a user who may not open the node is given a command that mends it", async () => {
    await guest.output("chown root /dev/vfio/[0-9]*");
    const { failures, permissions } = await doctor();
    expect(failures).toEqual(["permissions"]);
    await expectToFailLike(permissions);
    await guest.output(`${permissions.cure.match(/Run: (.*) \(/)[1]} && pci7200 read`, TESTER);
  });

  test("under an 8 MiB memlock limit, a longer capture gets a buffer that fits", async () => {
    expect((await doctor()).memlock).toMatchObject({
      status: "warning",
      detail: expect.stringMatching(/^8 MiB/),
    });
    await guest.output("pci7200 capture --clock handshake --samples 3m -o long.bin", TESTER);
    expect(Bun.deepEquals(await wordsOf("/tmp/long.bin"), counting(3e6))).toBe(true);
  });

  test("a buffer over the limit is refused with the bytes needed, the bytes allowed and the lines to add", async () => {
    const { stderr } = await guest.run(
      "pci7200 capture --clock handshake --continuous --buffer 16MiB -o -",
      TESTER,
    );
    expect(stderr).toMatch(
      /16777216 bytes.*8388608 bytes.*"tester - memlock \d+".*LimitMEMLOCK.*MEMLOCK_LIMIT/,
    );
    expect(await doctor({ before: "ulimit -l 0" })).toMatchObject({ status: 1, failures: ["memlock"] });
  });

  test("a cure names the user who runs the command, also under sudo -u, and with no account", async () => {
    const cure = async (before) => (await doctor({ before })).memlock.cure;
    expect(await cure("export SUDO_USER=root SUDO_UID=0")).toContain('"tester - memlock');
    await guest.output("cp /etc/passwd /tmp/passwd");
    const withoutAccount = `unset HOME USER LOGNAME; sudo sed -i /^tester/d /etc/passwd`;
    expect(await cure(withoutAccount).finally(() => guest.output("cp /tmp/passwd /etc"))).toContain(
      '":1000 - memlock',
    );
  });

  test("a member that blocks the group is named with its driver, and the cure frees it", async () => {
    await guest.output(`modprobe uio_pci_generic; echo uio_pci_generic > ${sysfs(guest.eduAddress)}/driver_override
      echo ${guest.eduAddress} > /sys/bus/pci/drivers_probe`);
    const { failures, group } = await doctor();
    expect(failures).toEqual(["group"]);
    expect(group.detail).toEndWith(`using: ${guest.eduAddress} (uio_pci_generic).`);
    await expectToFailLike(group);
    await guest.output(`${group.cure.match(/run: (.*)/)[1]} && pci7200 read`, TESTER);
  });

  test("unbind gives the card back, is safe to repeat, and refuses another device", async () => {
    expect(await guest.output("pci7200 unbind")).toEndWith("is no longer bound to vfio-pci.");
    expect(await hostState()).toMatch(new RegExp(`^${sysfs(guest.cards[0].address)} \\(null\\)$`, "m"));
    expect(await guest.output("pci7200 unbind")).toMatch(/^# \S+ is not bound/);
    expect((await guest.run(`pci7200 unbind -d ${guest.eduAddress}`)).status).toBe(2);
  });

  test("after the page's script, udev binds the card for the user as it would at boot, and no other", async () => {
    await guest.output(`cd /project\n${commandsUnder("Make it last")}`, TESTER);
    await guest.output(`set -e
      rmmod vfio_pci; mkdir -p /run/udev; systemd-udevd --daemon
      udevadm trigger --action=add --subsystem-match=pci; udevadm settle`);
    expect(await doctor()).toMatchObject({ status: 0 });
    expect((await hostState()).match(/drivers\/vfio-pci/g)).toHaveLength(1);

    const stranger = sysfs("0000:00:1f.0");
    const owner = await guest.output(`echo vfio-pci > ${stranger}/driver_override
      echo 0000:00:1f.0 > /sys/bus/pci/drivers_probe; udevadm settle
      stat -c %U /dev/vfio/$(basename $(readlink ${stranger}/iommu_group))`);
    expect(owner).toBe("root");
  });
});

describe("two cards behind one bridge, the first on a neighbour's IRQ", () => {
  useGuest({ cards: [{ card: "sim" }, { card: "sim" }], bridge: true, edu: "shared-irq" });
  const neighbour = () => `uio_pci_generic (${guest.eduAddress})`;

  test("both work in one process, one polled and one by interrupt, and either may close first", async () => {
    const { together, alone, infos } = JSON.parse(
      await guest.output("bun /project/test/system/programs/two-cards.ts"),
    );
    expect([...together, alone]).toEqual([true, true, true]);
    expect(infos).toMatchObject([
      { interrupts: false, resetByHost: true, notices: [{ code: "IRQ_UNAVAILABLE" }] },
      { interrupts: true, resetByHost: true, notices: [] },
    ]);
  });

  test.each([
    ["--clock handshake --buffer 64KiB", 200_000],
    ["--rate 1m", 200_000],
    ["--clock strobe-falling", 200_000],
  ])(
    "with the IRQ shared, a capture with %s is exact, with one notice that names the neighbour",
    async (args, count) => {
      const { status, stderr } = await guest.run(
        `pci7200 capture -d ${guest.cards[0].address} ${args} --samples ${count} --force -o polled.bin`,
      );
      expect([status, stderr.split(neighbour()).length - 1]).toEqual([0, 1]);
      expect(Bun.deepEquals(await wordsOf("/tmp/polled.bin"), counting(count))).toBe(true);
    },
  );

  test("doctor only warns of the shared IRQ, and --irq on fails in the same words", async () => {
    const args = `-d ${guest.cards[0].address}`;
    const { status, irq } = await doctor({ args, user: "root" });
    expect([status, irq.status, irq.detail]).toEqual([0, "warning", expect.stringContaining(neighbour())]);
    await expectToFailLike(irq, `pci7200 capture ${args} --rate 1k --samples 1 --irq on -o -`, "root");
  });

  test("the neighbour's line was never raised or disabled", async () => {
    expect(await guest.output("dmesg")).not.toMatch(/nobody cared|Disabling IRQ/);
    expect(await guest.output("cat /proc/interrupts")).toMatch(/^ *22: +0 .*uio_pci_generic$/m);
  });

  test("the last close resets the bus, as doctor warns", async () => {
    const [{ address, model }] = guest.cards;
    await guest.output(`pci7200 write -d ${address} 0xa5`);
    expect(model.readBar(1, 0x14, 4)).toBe(0);
    expect((await doctor({ args: `-d ${address}`, user: "root" })).reset.status).toBe("warning");
  });

  test("a second process is told who holds the group, and so is unbind", async () => {
    const [first, second] = guest.cards.map(({ address }) => address);
    const pid =
      await guest.output(`pci7200 capture -d ${second} --rate 10 --continuous -o held.bin >/dev/null 2>&1 &
      until [ -s held.bin ]; do sleep 0.2; done; echo $!`);
    const { group } = await doctor({ args: `-d ${first}`, user: "root" });
    expect(group).toMatchObject({ code: "GROUP_BUSY", detail: expect.stringContaining(`bun (pid ${pid})`) });
    await expectToFailLike(group, `pci7200 read -d ${first}`, "root");
    await expectToFailLike(group, `pci7200 unbind -d ${second}`, "root");
  });
});

describe("with no IOMMU", () => {
  useGuest({ cards: [{ card: "sim" }], iommu: "off" });

  test("doctor, bind and open all give the firmware setting for the CPU, and nothing changes", async () => {
    const before = await hostState();
    const { status, iommu } = await doctor();
    const setting = (await guest.output("cat /proc/cpuinfo")).includes("AuthenticAMD") ? "AMD-Vi" : "VT-d";
    expect(iommu.detail).toEndWith("absent, or off in the firmware.");
    expect([status, iommu.code, iommu.cure]).toEqual([1, "NO_IOMMU", expect.stringContaining(setting)]);
    await expectToFailLike(iommu);
    await expectToFailLike(iommu, "pci7200 bind", "root");
    expect(await hostState()).toBe(before);
  });

  test("the simulator still works, without root or locked memory", async () => {
    await guest.output(
      "ulimit -l 0; pci7200 capture -d sim --clock handshake --samples 1000 -o sim.bin",
      TESTER,
    );
    expect(await wordsOf("/tmp/sim.bin")).toEqual(counting(1000));
  });
});

describe("with no interrupt remapping, and the card alone behind a bridge", () => {
  useGuest({ cards: [{ card: "sim" }], bridge: true, iommu: "no-intremap" });

  test("doctor and open give the cause, the override and its risk", async () => {
    await guest.output("pci7200 bind --user tester");
    const report = await doctor();
    expect(report.failures).toEqual(["interrupt-remapping"]);
    expect(report["interrupt-remapping"].cure).toMatch(/allow_unsafe_interrupts.*the risk/);
    await expectToFailLike(report["interrupt-remapping"]);
  });

  test("the documented override leaves a warning, and a capture is exact despite the bus reset", async () => {
    await guest.output(commandsUnder("Without interrupt remapping", "troubleshooting.md"), TESTER);
    const warning = { status: "warning" };
    expect(await doctor()).toMatchObject({ status: 0, "interrupt-remapping": warning, reset: warning });
    await guest.output(
      "pci7200 capture --clock handshake --samples 50k --buffer 64KiB --irq on -o reset.bin",
      TESTER,
    );
    expect(await wordsOf("/tmp/reset.bin")).toEqual(counting(50_000));
  });
});
