// The browser's language, and how sentences, labels, dates and numbers are said in it.
import { FRENCH } from "./french";
import { LABELS } from "./labels";

export const language =
  navigator.languages.map((tag) => tag.slice(0, 2)).find((each) => each === "fr" || each === "en") ?? "en";
export const isFrench = language === "fr";
const locale = navigator.languages.find((tag) => tag.startsWith(language)) ?? language;

export type Sentence = keyof typeof FRENCH;

/** A sentence without French does not compile. A bar parts the singular from the plural, which `count` chooses. */
export function t(sentence: Sentence, values: Record<string, string | number> = {}) {
  const [one = "", other = one] = (isFrench ? FRENCH[sentence] : sentence).split("|");
  const isOne = new Intl.PluralRules(locale).select(Number(values.count)) === "one";
  return (isOne ? one : other).replace(/{(\w+)}/g, (_, name) => {
    const value = values[name] ?? "";
    return name === "count" ? formatNumber(Number(value)) : String(value);
  });
}

const side = isFrench ? 1 : 0;
const byLowerCase = new Map(Object.entries(LABELS).map(([name, pair]) => [name.toLowerCase(), pair]));

/** For a type, a field or a value of the API. */
export function label(name: string) {
  return Object.hasOwn(LABELS, name) ? LABELS[name as keyof typeof LABELS][side] : name;
}

/** For a value of one of SEDA's lists, such as a level of description. One that has no label stays as it is. */
export function valueLabel(field: string, value: string) {
  const name = `${field.replace(/^Detached/, "")}.${value}`;
  return label(name) === name ? value : label(name);
}

/** Of a text in English and in French. */
export const inOwnLanguage = (pair: readonly [string, string]) => pair[side];

export const formatList = (items: string[]) => new Intl.ListFormat(locale).format(items);

/** As the server counts days: in UTC. */
export const dayFromNow = (days = 0) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);

/** For a field as import files spell it, such as `Permissions.0.AccessContracts`. */
export function storedLabel(path: string) {
  const steps = path.split(".").map((step) => {
    const own = step.charAt(0).toLowerCase() + step.slice(1);
    const pair = LABELS[own as keyof typeof LABELS] ?? byLowerCase.get(step.toLowerCase());
    return /^\d+$/.test(step) ? Number(step) + 1 : Array.isArray(pair) ? pair[side] : step;
  });
  return steps.join(" › ");
}

const numbers = new Intl.NumberFormat(locale);
export const formatNumber = (value: number) => numbers.format(value);

export function formatBytes(bytes: number) {
  const units = ["byte", "kilobyte", "megabyte", "gigabyte", "terabyte", "petabyte"];
  const rank = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), units.length - 1);
  const style = { style: "unit", unit: units[rank], unitDisplay: rank ? "short" : "long" } as const;
  return new Intl.NumberFormat(locale, { ...style, maximumFractionDigits: 1 }).format(bytes / 1000 ** rank);
}

const days = new Intl.DateTimeFormat(locale, { dateStyle: "medium", timeZone: "UTC" });
const instants = new Intl.DateTimeFormat(locale, { dateStyle: "medium", timeStyle: "short" });
const clocks = new Intl.DateTimeFormat(locale, { dateStyle: "medium", timeStyle: "short", timeZone: "UTC" });
const months = new Intl.DateTimeFormat(locale, { month: "short", year: "numeric", timeZone: "UTC" });

/** Midnight in UTC stands for a bare date. No time zone must move that, nor a unit's times, which have none. */
export function formatDate(text: string, hasNoZone = false) {
  const date = new Date(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
  if (!/^\d{4}-\d\d-\d\d/.test(text) || Number.isNaN(date.getTime())) return text;
  return (date.getTime() % 86_400_000 === 0 ? days : hasNoZone ? clocks : instants).format(date);
}

export const formatMonth = (month: string) => months.format(new Date(`${month}-01`));

/** The server's causes are the ends of sentences. */
export const sentenceCase = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);
