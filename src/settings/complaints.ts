// Puts the schema's findings into the words of someone who is editing a YAML file.

import { z } from 'zod';
import { nearest } from '../support/nearest.js';
import { SETTINGS_VERSION, settingsSchema } from './schema.js';

export interface Complaint {
  path: PropertyKey[];
  /** Whether the key is at fault, not its value. */
  onKey: boolean;
  message: string;
}

const EXPECTED: Record<string, string> = {
  array: 'a list, as in [a, b]',
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a plain number',
  string: 'text (put it in quotes)',
};

/** Dotted paths of all keys, groups included. */
function keysOf(schema: z.ZodObject, prefix: string = ''): string[] {
  return Object.entries<z.ZodType>(schema.shape).flatMap(([key, value]) => {
    const inner = value instanceof z.ZodPrefault ? value.unwrap() : value;
    return [prefix + key, ...(inner instanceof z.ZodObject ? keysOf(inner, `${prefix}${key}.`) : [])];
  });
}

const KEYS = keysOf(settingsSchema);

function keysIn(group: string): string[] {
  const prefix = group === '' ? '' : `${group}.`;
  return KEYS.filter((key) => key.startsWith(prefix))
    .map((key) => key.slice(prefix.length))
    .filter((key) => !key.includes('.'));
}

function quote(value: unknown): string {
  if (Array.isArray(value)) return 'a list';
  if (typeof value === 'object' && value !== null) return 'a group of keys';
  return typeof value === 'string' ? JSON.stringify(value.slice(0, 60)) : String(value);
}

function unknownKey(group: string, key: string): string {
  const misplaced = KEYS.find((path) => path === key || path.endsWith(`.${key}`));
  if (misplaced === undefined)
    return `unknown key ${quote(key)}; the nearest valid key is "${nearest(key, keysIn(group))}"`;
  const [parent, child] = misplaced.split('.');
  const place =
    child === undefined ? `"${parent}" goes at the top level` : `"${child}" goes indented under "${parent}:"`;
  return `unknown key ${quote(key)} here; ${place}`;
}

function requirement(issue: z.core.$ZodIssue, name: string): string {
  switch (issue.code) {
    case 'invalid_type':
      return `must be ${EXPECTED[issue.expected] ?? `a group of keys (${keysIn(name).join(', ')})`}`;
    case 'invalid_value':
      return `must be one of ${issue.values.join(', ')}`;
    case 'too_small':
      return issue.origin === 'string' ? 'must hold some text' : `must be at least ${issue.minimum}`;
    case 'too_big':
      return `must be at most ${issue.maximum}${issue.origin === 'string' ? ' characters long' : ''}`;
    default:
      return issue.message;
  }
}

export function complaintsAbout(issue: z.core.$ZodIssue): Complaint[] {
  const { path } = issue;
  const name = path.filter((part) => typeof part === 'string').join('.');
  if (issue.code === 'unrecognized_keys') {
    return issue.keys.map((key) => ({ path: [...path, key], onKey: true, message: unknownKey(name, key) }));
  }
  const wantsNumber = name === 'version' || (issue.code === 'invalid_type' && issue.expected === 'number');
  if (wantsNumber && typeof issue.input === 'string' && /^[\d.]+$/.test(issue.input)) {
    return [{ path, onKey: false, message: `${name} takes numbers without quotes, not ${quote(issue.input)}` }];
  }
  if (name === 'version') {
    const message = `this gocc reads version ${SETTINGS_VERSION}, not ${quote(issue.input)}; a later version needs a newer gocc`;
    return [{ path, onKey: false, message }];
  }
  const subject = typeof path.at(-1) === 'number' ? `each entry of ${name}` : name || 'the file';
  return [{ path, onKey: false, message: `${subject} ${requirement(issue, name)}, not ${quote(issue.input)}` }];
}
