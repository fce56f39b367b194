// Reads a pprof file into stacks with weights. The decoder accepts empty and cut-off input, so this checks for both.

import { gunzipSync } from 'node:zlib';
import { Profile as Message } from 'pprof-format';
import { codeOf, UserError } from '../support/errors.js';
import type { ProfileKind } from './ranking.js';
import { isGlue, isWaiter } from './stacks.js';

export interface Frame {
  /** As the linker names it: `example.com/cache.(*Cache[...]).Get`. */
  function: string;
  file: string;
  line: number;
  /** The line of the `func` keyword, or 0 in profiles from before Go 1.20. */
  startLine: number;
}

export interface Sample {
  /** CPU time, or time waited. */
  weight: number;
  /** How many times this stack was seen. */
  count: number;
  /** Innermost first, inlined calls included, the compiler's wrappers left out. Samples share their frames. */
  frames: Frame[];
}

export interface Profile {
  name: string;
  kind: ProfileKind;
  samples: Sample[];
  /** How long it was recorded for, in nanoseconds, or 0 if it does not say. */
  duration: number;
}

export const MAX_PROFILE_BYTES = 256 * 1024 * 1024;
export const HOW_TO_RECORD = 'Record one with go test -bench . -cpuprofile cpu.pprof, or from /debug/pprof/profile.';

const WEIGHTS: [type: string, kind: ProfileKind][] = [
  ['cpu', 'cpu'],
  ['delay', 'mutex'],
  ['samples', 'cpu'],
];

class Damaged extends Error {}

export function decodeProfile(name: string, bytes: Uint8Array): Profile {
  const plain = bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzip(name, bytes) : bytes;
  if (plain.length === 0) throw new UserError(`The profile ${name} is empty.`, HOW_TO_RECORD);
  refuseText(name, plain);
  try {
    checkFraming(plain);
    return lower(name, Message.decode(plain));
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw new UserError(`The profile ${name} is cut off, or is not in pprof's binary format.`, HOW_TO_RECORD, {
      cause: error,
    });
  }
}

/** Text that is easily taken for a profile. */
function refuseText(name: string, bytes: Uint8Array): void {
  const start = Buffer.from(bytes.subarray(0, 64)).toString('latin1');
  if (start.startsWith('version https://git-lfs.')) {
    throw new UserError(
      `The profile ${name} is a Git LFS pointer, not the profile itself.`,
      'Run git lfs pull. The App does not fetch from LFS, so for it, commit the file without LFS.',
    );
  }
  if (/^--- (mutex|contention):/.test(start))
    throw new UserError(`The profile ${name} is in pprof's text format.`, 'Fetch it again without debug=1.');
}

function gunzip(name: string, bytes: Uint8Array): Uint8Array {
  try {
    return gunzipSync(bytes, { maxOutputLength: MAX_PROFILE_BYTES });
  } catch (error) {
    if (codeOf(error) === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(name);
    throw new UserError(
      `The profile ${name} is cut off or damaged.`,
      'Copy it again, or record it again and let the program stop the profile before it exits.',
      { cause: error },
    );
  }
}

export function tooLarge(name: string): UserError {
  return new UserError(`The profile ${name} is larger than 256 MiB.`, 'Record for a shorter time.');
}

/** Walks the top-level protobuf fields, which must end exactly where the input does. */
function checkFraming(bytes: Uint8Array): void {
  let offset = 0;
  const varint = (): number => {
    for (let value = 0, scale = 1; ; scale *= 128) {
      const byte = bytes[offset++];
      if (byte === undefined) throw new Damaged();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  };
  while (offset < bytes.length) {
    const wireType = varint() % 8;
    const value = varint();
    if (wireType === 2) offset += value;
    else if (wireType !== 0) throw new Damaged();
  }
  if (offset !== bytes.length) throw new Damaged();
}

function present<T>(value: T | undefined): T {
  if (value === undefined) throw new Damaged();
  return value;
}

function lower(name: string, message: Message): Profile {
  const text = (index: number | bigint): string => present(message.stringTable.strings[Number(index)]);
  const types = message.sampleType.map((sampleType) => text(sampleType.type));
  if (types.length === 0) throw new Damaged();
  const [weightType, kind] = WEIGHTS.find(([type]) => types.includes(type)) ?? [];
  if (weightType === undefined || kind === undefined) {
    throw new UserError(`The profile ${name} holds ${types.join(', ')}, not CPU or mutex time.`, HOW_TO_RECORD);
  }

  const functions = new Map(
    message.function.map((entry) => [
      String(entry.id),
      {
        function: text(entry.name),
        file: text(entry.filename).replaceAll('\\', '/'),
        startLine: Number(entry.startLine),
      },
    ]),
  );
  const locations = new Map(
    message.location.map((location) => [
      String(location.id),
      location.line
        .map((line) => ({ ...present(functions.get(String(line.functionId))), line: Number(line.line) }))
        .filter((frame) => !isGlue(frame)),
    ]),
  );
  const weightIndex = types.indexOf(weightType);
  const samples = message.sample.map((sample) => ({
    weight: signed(sample.value[weightIndex] ?? 0),
    count: signed(sample.value[0] ?? 0),
    frames: sample.locationId.flatMap((id) => present(locations.get(String(id)))),
  }));
  // The difference of two profiles has negative samples.
  const positive = samples.filter((sample) => sample.weight > 0);
  const isBlock = kind === 'mutex' && positive.some(({ frames }) => isWaiter(frames));
  return { name, kind: isBlock ? 'block' : kind, samples: positive, duration: signed(message.durationNanos) };
}

function signed(value: number | bigint): number {
  return Number(BigInt.asIntN(64, BigInt(value)));
}
