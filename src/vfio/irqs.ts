/** Connects a VFIO device's interrupts to eventfds, and disconnects them. Any thread may do either. */
import { encode, ioctl, STRUCT, VFIO } from "./ioctl";
import { ERRNO, failedWith } from "./libc";

function connect(deviceFd: number, index: number, eventFd: number): void {
  const flags = VFIO.IRQ_SET_DATA_EVENTFD | VFIO.IRQ_SET_ACTION_TRIGGER;
  ioctl(deviceFd, "DEVICE_SET_IRQS", encode(STRUCT.irq_set, { flags, index, count: 1, data: eventFd }, 4));
}

/** The request is no interrupt of the device's: the kernel sends it when it wants the device back. */
export function connectRequest(deviceFd: number, eventFd: number): void {
  connect(deviceFd, VFIO.PCI_REQ_IRQ_INDEX, eventFd);
}

/** Returns false if the kernel will not give the IRQ, as when another driver has it. */
export function connectIntx(deviceFd: number, eventFd: number): boolean {
  try {
    connect(deviceFd, VFIO.PCI_INTX_IRQ_INDEX, eventFd);
    return true;
  } catch (error) {
    if (failedWith(error, ERRNO.EBUSY, ERRNO.ENODEV, ERRNO.ENOTCONN)) return false;
    throw error;
  }
}

/** Frees the IRQ. The kernel answers EINVAL if it was not connected, which is no fault. */
export function disconnectIntx(deviceFd: number): void {
  const index = VFIO.PCI_INTX_IRQ_INDEX;
  const flags = VFIO.IRQ_SET_DATA_NONE | VFIO.IRQ_SET_ACTION_TRIGGER;
  try {
    ioctl(deviceFd, "DEVICE_SET_IRQS", encode(STRUCT.irq_set, { flags, index, count: 0 }));
  } catch (error) {
    if (!failedWith(error, ERRNO.EINVAL)) throw error;
  }
}
