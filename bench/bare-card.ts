import { Control, quiesce } from "../src/device/control";
import { nearestSetting } from "../src/device/pacer";
import { DIO_CONTROL } from "../src/device/registers";
import { DmaBuffer } from "../src/dma/buffer";
import { type DmaEngine, S5933 } from "../src/dma/s5933";
import { setBusMaster } from "../src/pci";
import { SimulatedDevice } from "../src/sim/device";
import type { SimulatorLink } from "../src/sim/link";
import { parseSimulatorName } from "../src/sim/setup";

export interface BareCard extends Disposable {
  readonly link: SimulatorLink;
  readonly bridge: S5933;
  readonly control: Control;
  readonly engine: DmaEngine;
  /** Arms the other half. */
  reload(): void;
}

const { DIN_EN, I_ACK, I_FIFO, I_REQ, I_TIME0 } = DIO_CONTROL;

/** A simulated card that fills two halves with no driver above its registers. With no rate, it handshakes. */
export function startBareCard(name: string, halfWords: number, rate: number | undefined): BareCard {
  const device = new SimulatedDevice(name, parseSimulatorName(name));
  const [bridge, control] = [new S5933(device.bar(0)), new Control(device.bar(1))];
  quiesce(control, bridge);
  device.enableInterrupt();
  setBusMaster(device.config, true);
  const buffer = new DmaBuffer(device.iommu(), 2 * halfWords, "from-device");
  let halves = 0;
  const reload = (): void => bridge.input.load(buffer.busAddress + (halves++ % 2) * halfWords * 4, halfWords);
  reload();
  bridge.input.start(true);
  if (rate) control.startTimer({ ...nearestSetting(rate), counter: 0 });
  control.setInputMode(DIN_EN | I_FIFO | (rate ? I_TIME0 : I_REQ | I_ACK));
  return {
    link: device.link,
    bridge,
    control,
    engine: bridge.input,
    reload,
    [Symbol.dispose]() {
      quiesce(control, bridge);
      buffer.discard();
    },
  };
}
