/** The requests, flags and structures of linux/vfio.h, under its names less the prefix `VFIO_`. */
import type { Pointer } from "bun:ffi";
import { checked, libc } from "./libc";

/** `_IO(';', 100 + index)` */
const request = (index: number): number => 0x3b64 + index;

export const REQUEST = {
  GET_API_VERSION: request(0),
  CHECK_EXTENSION: request(1),
  SET_IOMMU: request(2),
  GROUP_GET_STATUS: request(3),
  GROUP_SET_CONTAINER: request(4),
  GROUP_GET_DEVICE_FD: request(6),
  DEVICE_GET_INFO: request(7),
  DEVICE_GET_REGION_INFO: request(8),
  DEVICE_GET_IRQ_INFO: request(9),
  DEVICE_SET_IRQS: request(10),
  IOMMU_GET_INFO: request(12),
  IOMMU_MAP_DMA: request(13),
  IOMMU_UNMAP_DMA: request(14),
} as const;

export const VFIO = {
  API_VERSION: 0,
  TYPE1v2_IOMMU: 3,
  NOIOMMU_IOMMU: 8,
  GROUP_FLAGS_VIABLE: 0x1,
  DEVICE_FLAGS_RESET: 0x1,
  REGION_INFO_FLAG_MMAP: 0x4,
  PCI_CONFIG_REGION_INDEX: 7,
  PCI_INTX_IRQ_INDEX: 0,
  PCI_REQ_IRQ_INDEX: 4,
  IRQ_SET_DATA_NONE: 0x01,
  IRQ_SET_DATA_EVENTFD: 0x04,
  IRQ_SET_ACTION_UNMASK: 0x10,
  IRQ_SET_ACTION_TRIGGER: 0x20,
  IOMMU_INFO_CAPS: 0x2,
  IOMMU_TYPE1_INFO_CAP_IOVA_RANGE: 1,
  DMA_MAP_FLAG_READ: 0x1,
  DMA_MAP_FLAG_WRITE: 0x2,
} as const;

type Field = readonly [offset: number, bytes: 2 | 4 | 8];

interface Layout<Name extends string> {
  readonly bytes: number;
  /** The fields that the driver uses. */
  readonly fields: Readonly<Record<Name, Field>>;
}

export const STRUCT = {
  group_status: { bytes: 8, fields: { flags: [4, 4] } },
  device_info: { bytes: 16, fields: { flags: [4, 4] } },
  region_info: { bytes: 32, fields: { flags: [4, 4], index: [8, 4], size: [16, 8], offset: [24, 8] } },
  irq_info: { bytes: 16, fields: { index: [8, 4], count: [12, 4] } },
  irq_set: { bytes: 20, fields: { flags: [4, 4], index: [8, 4], count: [16, 4], data: [20, 4] } },
  iommu_type1_info: { bytes: 24, fields: { flags: [4, 4], cap_offset: [16, 4] } },
  info_cap_header: { bytes: 8, fields: { id: [0, 2], next: [4, 4] } },
  iommu_type1_info_cap_iova_range: { bytes: 16, fields: { nr_iovas: [8, 4] } },
  iova_range: { bytes: 16, fields: { start: [0, 8], end: [8, 8] } },
  iommu_type1_dma_map: { bytes: 32, fields: { flags: [4, 4], vaddr: [8, 8], iova: [16, 8], size: [24, 8] } },
  iommu_type1_dma_unmap: { bytes: 24, fields: { iova: [8, 8], size: [16, 8] } },
} as const satisfies Record<string, Layout<string>>;

/** A request's argument. It starts with its own size, which includes any room asked for after it. */
export function encode<Name extends string>(
  layout: Layout<Name>,
  values: Partial<Record<NoInfer<Name>, number>> = {},
  extraBytes = 0,
): Buffer {
  const buffer = Buffer.alloc(layout.bytes + extraBytes);
  buffer.writeUInt32LE(buffer.length);
  for (const [name, value] of Object.entries(values) as [Name, number][]) {
    const [offset, bytes] = layout.fields[name];
    if (bytes === 8) buffer.writeBigUInt64LE(BigInt(value), offset);
    else buffer.writeUIntLE(value, offset, bytes);
  }
  return buffer;
}

export function decode<Name extends string>(
  layout: Layout<Name>,
  buffer: Buffer,
  at = 0,
): Record<Name, number> {
  const values = Object.entries<Field>(layout.fields).map(([name, [offset, bytes]]) => [
    name,
    bytes === 8 ? Number(buffer.readBigUInt64LE(at + offset)) : buffer.readUIntLE(at + offset, bytes),
  ]);
  return Object.fromEntries(values);
}

export function ioctl(
  fd: number,
  name: keyof typeof REQUEST,
  argument: NodeJS.TypedArray | number = 0,
): number {
  return checked(`VFIO_${name}`, () => libc.ioctl(fd, REQUEST[name], argument as Pointer));
}

/** Makes a request whose answer comes back in its argument. */
export function query<Name extends string>(
  fd: number,
  name: keyof typeof REQUEST,
  layout: Layout<Name>,
  values: Partial<Record<NoInfer<Name>, number>> = {},
): Record<Name, number> {
  const argument = encode(layout, values);
  ioctl(fd, name, argument);
  return decode(layout, argument);
}
