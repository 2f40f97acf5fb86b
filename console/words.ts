/** How names, numbers and times are written. */
const NAMES = new Map([
  ['FAILED_TEMP', 'Needs a decision'],
  ['BLOCKED', 'Needs a decision'],
  ['STARTED', 'Running'],
  ['UNMONITORED', 'Not monitored'],
  ['OPERATE', 'Start or stop'],
  ['CHANGE_EXT_CONN', 'Change connectivity'],
  ['MODIFY_INFO', 'Modify'],
]);
const MAX_NAME = 64;
const UNITS = [
  { unit: 'd', seconds: 86_400 },
  { unit: 'h', seconds: 3600 },
  { unit: 'min', seconds: 60 },
  { unit: 's', seconds: 1 },
];

/** One of the API's constants, such as `ROLLED_BACK`, for people. */
export function wordsFor(constant: string): string {
  return NAMES.get(constant) ?? constant.charAt(0) + constant.slice(1).toLowerCase().replaceAll('_', ' ');
}

export function nameOf(name: string | undefined, id: string): string {
  return name?.trim() ? cut(name, MAX_NAME) : id.slice(0, 8);
}

/** Cuts the middle, since names and addresses differ at their ends. */
export function cut(text: string, length: number): string {
  const [characters, half] = [Array.from(text), Math.floor((length - 1) / 2)];
  return characters.length > length ? [...characters.slice(0, half), '…', ...characters.slice(-half)].join('') : text;
}

export function counted(count: number, noun: string): string {
  return `${count.toLocaleString()} ${noun}${count === 1 ? '' : 's'}`;
}

export function compact(value: number): string {
  return value.toLocaleString(undefined, { notation: 'compact', maximumSignificantDigits: 3 });
}

export function duration(milliseconds: number): string {
  const found = UNITS.find(({ seconds }) => milliseconds >= seconds * 1000);
  return found ? `${Math.floor(milliseconds / 1000 / found.seconds)} ${found.unit}` : 'under 1 s';
}

export function ago(time: string): string {
  const passed = Date.now() - Date.parse(time);
  return passed < 5000 ? 'just now' : `${duration(passed)} ago`;
}
