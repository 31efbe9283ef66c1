import { invalidArgument, StateError, UsageError } from "../errors";
import type { ConfigSpace, Iommu, PciDevice, Region } from "../pci";
import { irqUnavailable, noIommuMode } from "./diagnoses";
import { Group } from "./group";
import { Host, type PciFunction, parseAddress } from "./host";
import { query, STRUCT, VFIO } from "./ioctl";
import { connectIntx, connectRequest, disconnectIntx } from "./irqs";
import { checked, libc, monotonicMs, O_CLOEXEC, O_NONBLOCK } from "./libc";
import type { VfioTicket } from "./link";
import { FileRegion, MappedRegion, type RegionPlace } from "./region";

const BAR_COUNT = 6;
const ONE = BigUint64Array.of(1n);

/** A PCI function bound to vfio-pci. */
export class VfioDevice implements PciDevice<VfioTicket>, Disposable {
  readonly name: string;
  readonly config: ConfigSpace;
  readonly resetByHost: boolean;
  readonly #host: Host;
  readonly #function: PciFunction;
  readonly #group: Group;
  readonly #fd: number;
  readonly #wakeFd: number;
  readonly #requestFd: number;
  readonly #configPlace: RegionPlace;
  readonly #bars: { place: RegionPlace; region: Region }[];
  readonly #resources: DisposableStack;
  #irqFd = -1;
  #wantedBack = false;

  /** Opens the function at a PCI address. If any step fails, all that the earlier ones took is released. */
  constructor(address: string, host = new Host()) {
    const found = host.function(parseAddress(address) ?? "none");
    if (found === undefined) {
      throw new UsageError("UNKNOWN_DEVICE", `There is no PCI device ${address}.`, "lspci -D lists them.");
    }
    this.name = found.address;
    this.#host = host;
    this.#function = found;

    using resources = new DisposableStack();
    this.#group = resources.adopt(Group.join(host, found), (group) => group.leave(this.name));
    this.#fd = resources.adopt(this.#group.openDevice(this.name), libc.close);
    this.#wakeFd = resources.adopt(openEventfd(), libc.close);
    this.#requestFd = resources.adopt(openEventfd(), libc.close);
    connectRequest(this.#fd, this.#requestFd);
    const { flags } = query(this.#fd, "DEVICE_GET_INFO", STRUCT.device_info);
    this.resetByHost = (flags & VFIO.DEVICE_FLAGS_RESET) !== 0 || host.resets(found);
    this.#configPlace = this.#locate(VFIO.PCI_CONFIG_REGION_INDEX);
    this.config = resources.use(new FileRegion(this.#configPlace));
    this.#bars = Array.from({ length: BAR_COUNT }, (_, index) => {
      const place = this.#locate(index);
      return {
        place,
        region: resources.use(place.mappable ? new MappedRegion(place) : new FileRegion(place)),
      };
    });
    this.#resources = resources.move();
  }

  /** Whether the kernel has asked for the device, to remove or unbind it. The kernel then waits until `close`. */
  get wantedBack(): boolean {
    if (!this.#resources.disposed)
      this.#wantedBack ||= libc.read(this.#requestFd, new Uint8Array(8), 8) === 8;
    return this.#wantedBack;
  }

  /** Mapped where the kernel allows it; otherwise reached through pread and pwrite. */
  bar(index: number): Region {
    const bar = this.#bars[index];
    if (bar === undefined) throw invalidArgument(`There is no BAR ${index}.`, "Give 0 to 5.");
    return bar.region;
  }

  now(): number {
    return monotonicMs();
  }

  iommu(): Iommu {
    this.#checkOpen();
    if (this.#group.container === undefined) throw noIommuMode(this.name);
    return this.#group.container;
  }

  enableInterrupt(): void {
    this.#checkOpen();
    const index = VFIO.PCI_INTX_IRQ_INDEX;
    if (query(this.#fd, "DEVICE_GET_IRQ_INFO", STRUCT.irq_info, { index }).count === 0) {
      throw irqUnavailable(this.#host, { ...this.#function, irq: 0 });
    }
    if (this.#irqFd === -1) this.#irqFd = this.#resources.adopt(openEventfd(), libc.close);
    if (connectIntx(this.#fd, this.#irqFd)) return;
    // Opening the device may have given it its IRQ, so look again.
    throw irqUnavailable(this.#host, this.#host.function(this.name) ?? this.#function);
  }

  disableInterrupt(): void {
    this.#checkOpen();
    if (this.#irqFd !== -1) disconnectIntx(this.#fd);
  }

  ticket(): VfioTicket {
    this.#checkOpen();
    const bars = this.#bars.map(({ place }) => place);
    return {
      kind: "vfio",
      deviceFd: this.#fd,
      config: this.#configPlace,
      bars,
      irqFd: this.#irqFd,
      wakeFd: this.#wakeFd,
    };
  }

  wake(): void {
    this.#checkOpen();
    checked("write to an eventfd", () => libc.write(this.#wakeFd, ONE, 8));
  }

  close(): void {
    this.#resources.dispose();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  #locate(index: number): RegionPlace & { mappable: boolean } {
    const { flags, offset, size } = query(this.#fd, "DEVICE_GET_REGION_INFO", STRUCT.region_info, { index });
    return { fd: this.#fd, offset, bytes: size, mappable: (flags & VFIO.REGION_INFO_FLAG_MMAP) !== 0 };
  }

  #checkOpen(): void {
    if (this.#resources.disposed) throw new StateError("CLOSED", `${this.name} is closed.`, "Open it again.");
  }
}

function openEventfd(): number {
  return checked("eventfd", () => libc.eventfd(0, O_CLOEXEC | O_NONBLOCK));
}
