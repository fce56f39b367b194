// Wording and numbers that every format shares.

const INVISIBLE = /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

function spellOut(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
}

/** One line that cannot move the cursor, set a colour or reorder the text around it. */
export function printable(text: string): string {
  return text.replace(/\r?\n\s*|\t/g, ' ').replace(INVISIBLE, spellOut);
}

/** Like `printable`, but keeps line ends and tabs. */
export function printableLines(text: string): string {
  return text
    .replaceAll('\r\n', '\n')
    .replace(INVISIBLE, (character) => ('\n\t'.includes(character) ? character : spellOut(character)));
}

export function clip(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length - 1).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

export function numeral(amount: number): string {
  return amount.toLocaleString('en-US');
}

export function count(amount: number, one: string, many: string = `${one}s`): string {
  return `${numeral(amount)} ${amount === 1 ? one : many}`;
}

export function listed(items: string[]): string {
  return items.length <= 1 ? items.join('') : `${items.slice(0, -1).join(', ')} and ${items.at(-1)}`;
}

/** A setting, from 0 to 1, as a number of percent without rounding noise. */
export function inPercent(fraction: number): number {
  return Number((fraction * 100).toPrecision(10));
}

export function percent(share: number): string {
  return `${(share * 100).toFixed(1)}%`;
}

export function ratio(value: number): string {
  return value < 0.01 ? '<0.01' : value.toFixed(2);
}

export function times(value: number): string {
  return `${ratio(value)}×`;
}

export function duration(nanoseconds: number): string {
  const units: [number, string][] = [
    [1e9, 's'],
    [1e6, 'ms'],
    [1e3, 'µs'],
  ];
  const [size, unit] = units.find(([size]) => nanoseconds >= size * 0.9995) ?? [1, 'ns'];
  const value = nanoseconds / size;
  return `${value >= 999.5 ? Math.round(value) : value.toPrecision(3)} ${unit}`;
}

export function elapsed(seconds: number): string {
  const whole = Math.round(seconds);
  return whole < 60 ? `${whole} s` : `${Math.floor(whole / 60)} min ${whole % 60} s`;
}
