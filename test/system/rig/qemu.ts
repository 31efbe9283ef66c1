import { type ChildProcess, spawn } from "node:child_process";
import { createInterface } from "node:readline";
import type { Duplex, Readable } from "node:stream";
import { type GuestMemory, MEMORY_BYTES } from "./memory";
import { BRIDGE, type Slot } from "./topology";

export interface Machine {
  readonly kernel: string;
  readonly initramfs: string;
  readonly memory: GuestMemory;
  /** A host folder that the guest mounts. */
  readonly exchange: string;
  /** Intel's IOMMU, unless it is "amd". With "off" the machine has none. */
  readonly iommu: "on" | "no-intremap" | "off-in-kernel" | "amd" | "off";
  /** One of QEMU's CPU models. */
  readonly cpu: string;
  readonly bridge: boolean;
  readonly cards: readonly Slot[];
  readonly edu: Slot | undefined;
}

/** The descriptors that QEMU inherits. All after the first are sockets. */
const FD = { memory: 3, qtest: 4, shell: 5, firstCard: 6 };
const CONSOLE_TAIL_CHARACTERS = 4000;

/**
 * A proxy device drops QEMU's global lock to announce each new memory map. QEMU 7.2 may then free the old map under a
 * write to the IOMMU's registers, and die of SIGSEGV at boot or around a suspend. MALLOC_PERTURB_=165 makes that common.
 *
 * The rig needs no announcement, and a proxy makes none if the map has more than eight files of RAM. So the machine has
 * nine tiny NVDIMMs. The guest has no driver for them, and never touches them.
 */
const UNUSED_NVDIMMS: readonly string[] = Array.from({ length: 9 }, (_, index) => `unused${index}`);
/** What a proxy prints in place of each announcement. */
const NO_ANNOUNCEMENT = "Number of fds is more than 8";

/** A running QEMU process, and the host's ends of its sockets. */
export class Qemu implements AsyncDisposable {
  readonly qtest: Duplex;
  readonly shell: Duplex;
  /** Resolves to the exit status or the signal. */
  readonly exited: Promise<number | string>;
  readonly #process: ChildProcess;
  #consoleTail = "";

  constructor(machine: Machine) {
    const pipes = Array<"pipe">(FD.firstCard - FD.qtest + machine.cards.length).fill("pipe");
    // setpriv has the kernel kill QEMU with this process, however this process ends.
    const command = ["--pdeathsig=KILL", "qemu-system-x86_64", ...commandLine(machine)];
    this.#process = spawn("setpriv", command, {
      stdio: ["ignore", "pipe", "pipe", machine.memory.fd, ...pipes],
    });
    this.exited = new Promise((resolve) => {
      this.#process.on("close", (status, signal) => resolve(status ?? String(signal)));
      this.#process.on("error", (error) => resolve(error.message));
    });

    this.qtest = this.#socket(FD.qtest);
    this.shell = this.#socket(FD.shell);
    this.#process.stdout?.on("data", (text) => this.#print(text));
    createInterface(this.#process.stderr as Readable).on("line", (line) => {
      if (!line.endsWith(NO_ANNOUNCEMENT)) this.#print(`${line}\n`);
    });
  }

  /** The last that the guest's kernel and QEMU itself printed. */
  get consoleTail(): string {
    return this.#consoleTail;
  }

  card(index: number): Duplex {
    return this.#socket(FD.firstCard + index);
  }

  kill(): void {
    this.#process.kill("SIGKILL");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.kill();
    await this.exited;
  }

  #print(text: string | Buffer): void {
    this.#consoleTail = `${this.#consoleTail}${text}`.slice(-CONSOLE_TAIL_CHARACTERS);
  }

  #socket(fd: number): Duplex {
    // A socket only breaks when QEMU dies, and `exited` tells that better.
    return (this.#process.stdio[fd] as Duplex).on("error", () => {});
  }
}

const IOMMU_DEVICES: Record<Machine["iommu"], string | undefined> = {
  on: "intel-iommu,intremap=on",
  "no-intremap": "intel-iommu,intremap=off",
  "off-in-kernel": "intel-iommu,intremap=on",
  amd: "amd-iommu,intremap=on",
  off: undefined,
};

function commandLine({ kernel, initramfs, exchange, iommu, cpu, bridge, cards, edu }: Machine): string[] {
  const intelIommu = iommu === "off-in-kernel" ? "off" : "on";
  const devices = [
    IOMMU_DEVICES[iommu],
    bridge && `pcie-pci-bridge,id=bridge,${BRIDGE.placement}`,
    ...cards.map((slot, i) => `x-pci-proxy-dev,id=card${i},fd=${FD.firstCard + i},${slot.placement}`),
    edu && `edu,dma_mask=0xffffffff,${edu.placement}`, // 32-bit DMA like the card, not its default 28
    "virtio-9p-pci,fsdev=exchange,mount_tag=exchange,addr=19", // wired to none of the cards' interrupts
    ...UNUSED_NVDIMMS.map((id) => `nvdimm,memdev=${id}`),
  ];
  return [
    ["-nodefaults", "-no-reboot", "-nic", "none", "-display", "none"],
    ["-machine", "q35,memory-backend=ram,sata=off,smbus=off,nvdimm=on", "-accel", "tcg", "-cpu", cpu],
    // While one CPU waits for the proxy, QEMU takes another's access for re-entry, and silently drops it.
    ["-smp", "1"],
    ["-m", `${MEMORY_BYTES}B,slots=${UNUSED_NVDIMMS.length},maxmem=${2 * MEMORY_BYTES}B`],
    ["-object", `memory-backend-file,id=ram,size=${MEMORY_BYTES},mem-path=/dev/fd/${FD.memory},share=on`],
    UNUSED_NVDIMMS.flatMap((id) => ["-object", `memory-backend-memfd,id=${id},size=4K`]),
    ["-kernel", kernel, "-initrd", initramfs],
    // Linux panics at boot if its timer seems not to tick, as it may while a busy host keeps QEMU waiting.
    ["-append", `console=ttyS0 quiet no_timer_check intel_iommu=${intelIommu} oops=panic panic=-1`],
    ["-serial", "stdio"],
    ["-chardev", `socket,id=shell,fd=${FD.shell}`, "-serial", "chardev:shell"],
    ["-chardev", `socket,id=qtest,fd=${FD.qtest}`, "-object", "qtest,id=qt,chardev=qtest,log=none"],
    ["-fsdev", `local,id=exchange,path=${exchange},security_model=none`],
    devices.flatMap((device) => (device ? ["-device", device] : [])),
  ].flat();
}
