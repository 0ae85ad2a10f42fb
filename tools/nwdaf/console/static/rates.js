// Rates, from the counts in successive looks at the status.

const SPAN = 30_000;

export class Rates {
  #looks = [];

  note(status) {
    const { dccf, mfaf, adrf } = status.services;
    const counts = new Map([
      ...(dccf?.status?.sources ?? []).map((source) => [sourceKey(source), source.events]),
      ...(mfaf?.status?.channels ?? []).map((channel) => [`channel ${channel.id}`, channel.events]),
      ...Object.entries(adrf?.status?.events ?? {}).map(([kind, n]) => [`stored ${kind}`, n]),
    ]);
    const time = performance.now();
    const recent = this.#looks.filter((look) => time - look.time <= SPAN);
    this.#looks = [...recent, { time, counts }];
  }

  /** Per second, of all counts whose key starts so. Null until one was seen twice. */
  of(prefix) {
    let total = null;
    const last = this.#looks.at(-1);
    for (const [key, count] of last?.counts ?? []) {
      if (!key.startsWith(prefix)) continue;
      // A count that fell has started again.
      const first = this.#looks.find((look) => look.counts.get(key) <= count);
      if (!first || first === last) continue;
      total += (1000 * (count - first.counts.get(key))) / (last.time - first.time);
    }
    return total;
  }
}

export const sourceKey = (source) =>
  `source ${source.kind} ${source.mode} ${source.nfInstanceId}.`;
