/**
 * The faults of the sweep. `strike` runs between two register accesses. `later` runs at the caller's next turn, because
 * the caller's thread cannot act in the middle of the realtime thread's. `codes` are the errors that name the true cause.
 */
const LOSSES = ["OVERRUN", "UNDERRUN"];

const builtIn = (fault, codes, strike = () => {}) => ({
  builtIn: fault,
  codes,
  strike(bench) {
    bench.model.setHealthy(false);
    strike(bench);
  },
});

export const FAULTS = {
  reset: { codes: ["CARD_RESET"], strike: (bench) => bench.model.reset() },
  "card gone": builtIn("gone", ["CARD_GONE"]),
  "removal through sysfs": {
    codes: ["CARD_GONE"],
    later({ bench }) {
      bench.device.wantedBack = true;
      bench.session.closeIfWantedBack();
    },
  },
  "refused DMA": builtIn("refused-dma", ["DMA_FAILED"]),
  // The driver waits two seconds for the bus. Slower accesses make that wait a short one for the test.
  "no bus grant": builtIn("no-grant", ["DMA_FAILED", ...LOSSES], (bench) => {
    bench.accessMs = 4;
  }),
  "bus abort": builtIn("master-abort", ["BUS_ABORT"]),
  "long stall": { codes: LOSSES, strike: (bench) => bench.freeze(5000) },
  close: { codes: ["CLOSED"], later: ({ bench }) => bench.card.close() },
  "aborted signal": { codes: ["CANCELLED"], later: ({ controller }) => controller.abort() },
};
