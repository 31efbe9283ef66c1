// Runs in the guest. Captures from every card at once, then again from the last after closing the first.
import { listCards, openCard } from "../../../src/index";

async function capturesExactly(card) {
  const { samples } = await card.acquire({
    clock: "handshake",
    samples: 50_000,
    bufferBytes: 65_536,
    clearFifo: true,
  });
  return samples.length === 50_000 && samples.every((word, index) => word === samples[0] + index);
}

const cards = await Promise.all(listCards().map(({ address }) => openCard(address)));
const together = await Promise.all(cards.map(capturesExactly));
const infos = cards.map(({ info, notices }) => ({ ...info, notices }));
cards[0].close();
const alone = await capturesExactly(cards[1]);
cards[1].close();
console.log(JSON.stringify({ together, alone, infos }));
