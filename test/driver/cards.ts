/**
 * The cards that the driver suite runs on: simulators, unless the environment names real ones.
 *
 * PCI7200_TEST_DEVICE    any card; nothing here drives its outputs
 * PCI7200_TEST_LOOPBACK  a card with a loopback cable
 * PCI7200_TEST_COUNTER   a card whose outside device sends 0, 1, 2 ... and toggles I_TRG
 */
const { PCI7200_TEST_DEVICE, PCI7200_TEST_LOOPBACK, PCI7200_TEST_COUNTER } = process.env;

const simulated = !(PCI7200_TEST_DEVICE || PCI7200_TEST_LOOPBACK || PCI7200_TEST_COUNTER);

function cards(address, settings) {
  const names = simulated ? [`sim${settings}`, `sim:model=cpci${settings}`] : address ? [address] : [];
  return names.flatMap((name) => ["auto", "off"].map((irq) => [name, irq]));
}

export const ANY_CARDS = cards(PCI7200_TEST_DEVICE ?? PCI7200_TEST_COUNTER ?? PCI7200_TEST_LOOPBACK, "");
export const LOOPBACK_CARDS = cards(PCI7200_TEST_LOOPBACK, ":wiring=loopback");
export const COUNTER_CARDS = cards(PCI7200_TEST_COUNTER, "");

/** Generous, since an emulated guest is slow. No test depends on being quick. */
export const TIMEOUT_MS = 120_000;
