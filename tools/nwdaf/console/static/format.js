// Numbers and times, for reading. What is unknown stays null.

export const SERVICES = { anlf: "AnLF", mtlf: "MTLF", dccf: "DCCF", mfaf: "MFAF", adrf: "ADRF" };

export const number = (value) => value?.toLocaleString("en") ?? null;
export const sum = (values) => values.reduce((total, value) => total + value, 0);
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export function perSecond(rate) {
  if (rate === null) return null;
  return `${rate >= 10 || rate === 0 ? number(Math.round(rate)) : rate.toFixed(1)}/s`;
}

export function ago(time) {
  if (!time) return null;
  const seconds = Math.max((Date.now() - Date.parse(time)) / 1000, 0);
  const units = [[86400, "d"], [3600, "h"], [60, "min"]];
  const [size, unit] = units.find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${Math.floor(seconds / size)} ${unit} ago`;
}
