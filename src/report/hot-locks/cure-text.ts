// Each cure in words, with the lines that it is about.

import type { Rejection, Step } from '../../analysis/model.js';
import { reasonNamed } from '../../strategies/list.js';
import { groupBy } from '../../support/group-by.js';
import { decisionText, flagsFor, strategyText } from '../analyze/outlook.js';
import type { Inline, Line } from '../document.js';
import { count, listed } from '../text.js';
import type { Cure } from './cure.js';
import type { HotLock, Use } from './select.js';

const MOST_NAMES = 3;
const ADVICE = 'Advice (unproved): ';

export function cureLines(cure: Cure, lock: HotLock): Line[] {
  switch (cure.kind) {
    case 'fix-bug':
      return [
        [
          'No patch until the likely bug at ',
          ...(lock.warning ? [{ place: withoutColumn(lock.warning) }] : []),
          ' is fixed.',
        ],
      ];
    case 'patch':
    case 'offer':
      return patchLines(cure);
    case 'patched':
      return [['gocc has patched it already. gocc optimize says whether that still pays.']];
    case 'none-needed':
      return [
        ['The lock itself costs little. The time goes to the work under it, which no change to the lock would save.'],
      ];
    case 'shorten': {
      const { use, step, blocks, hasPatchableReaders } = cure;
      const why = blocks ? ', which can block' : ', which is slow';
      return [
        [
          ADVICE,
          'move this out of the section in ',
          nameOf(use),
          ': ',
          { place: withoutColumn(step) },
          ` ${step.text}${step.text.includes('which') || !step.text.startsWith('calls') ? '' : why}. Copy what it needs under the lock, unlock, then do it.`,
          hasPatchableReaders ? ' Until then, a patch would not shorten these waits.' : '',
        ],
      ];
    }
    case 'atomic-counter': {
      const fields = listed(cure.use.section.work?.fields ?? []) || 'the counter';
      return [
        [
          ADVICE,
          ...placed(cure.use),
          ` only adds to ${fields}. Use an atomic.Int64 and no lock, unless a reader needs it to agree with another field.`,
          ' If that is still hot, count per goroutine and add up on reading.',
        ],
      ];
    }
    case 'split': {
      const [a, b] = cure.groups;
      const fieldsOf = ({ section }: Use): string => listed(section.work?.fields ?? []);
      return [
        [
          ADVICE,
          `give ${fieldsOf(b)} a lock apart from ${fieldsOf(a)}. `,
          ...placed(b),
          ' and ',
          ...placed(a),
          ' have no field in common.',
        ],
      ];
    }
    case 'shard':
      return [
        writesLine(cure.use, cure.step),
        [
          ADVICE,
          'shard by ',
          { code: cure.entry.key },
          '. Each call uses one entry of ',
          { code: cure.entry.map },
          ', so keep several of these values, each with its own lock, and pick one by a hash of that key.',
        ],
      ];
    case 'writes':
      return [
        writesLine(cure.use, cure.step),
        ...(lock.cost ? [[`${ADVICE}call it less often, in batches, or on one value for each goroutine.`]] : []),
      ];
    case 'refused':
      if (!cure.use || !cure.miss)
        return [['No patch: gocc sees no section here, as when the lock is behind a sync.Locker or a wrapper.']];
      return [['No patch for ', ...missLine(cure.use, cure.miss), ` ${reasonNamed(cure.miss.reason).remedy}`]];
    case 'library':
      return [
        [
          ADVICE,
          'gocc patches only your code. ',
          cure.doesIo ? 'This lock seems to be held during I/O, so buffer what it writes to. Or call ' : 'Call ',
          ...(cure.caller?.place && cure.caller.through
            ? [{ code: cure.caller.through }, ' less often at ', { place: cure.caller.place }]
            : ['it less often']),
          ', or spread the calls over several instances.',
        ],
      ];
  }
}

function patchLines({ uses, outlook, left, blocker }: Extract<Cure, { kind: 'patch' | 'offer' }>): Line[] {
  const names = [...groupBy(uses, ({ section }) => section.function).values()].flatMap((same) => same.slice(0, 1));
  const isAlike = ({ outlook: other }: Use): boolean =>
    'strategies' in other && other.strategies[0] === outlook.strategies[0] && !other.miss === !outlook.miss;
  const named = names.filter(isAlike).slice(0, MOST_NAMES);
  const more = names.length - named.length;
  const targets = named.flatMap((use, i): Line => (i === 0 ? placed(use) : [', ', nameOf(use)]));
  const label: Inline = { text: outlook.kind === 'patch' ? 'Patch' : 'Offer', tone: 'good' };
  const needs =
    outlook.kind === 'offer'
      ? ` It ${listed(outlook.needs.map(decisionText))}, so it needs ${flagsFor(outlook.needs).join(' ')}.`
      : '';
  const paths = outlook.miss ? 'on the paths that only read, ' : '';
  const wait = blocker?.section.work?.wait?.[0];
  const miss = left?.outlook.kind === 'refused' ? left.outlook.miss : undefined;
  return [
    [
      label,
      ' for ',
      ...targets,
      more > 0 ? ` and ${count(more, 'other')}` : '',
      `: ${paths}${strategyText(outlook.strategies)}.${needs}`,
    ],
    ...(left && miss && left !== blocker ? [['Not for ', ...missLine(left, miss)]] : []),
    ...(blocker && wait
      ? [
          [
            'Readers would still wait for ',
            nameOf(blocker),
            ', which can block with the lock held (',
            { place: withoutColumn(wait) },
            ').',
          ],
        ]
      : []),
  ];
}

function writesLine(use: Use, step: Step): Line {
  const when = use.section.work?.alwaysWrites ? ' on every call' : '';
  return [
    'No patch: ',
    nameOf(use),
    ` writes${when} (`,
    { place: withoutColumn(step) },
    ` ${step.text}), so its callers have to take turns.`,
  ];
}

function missLine(use: Use, { message, chain: [step] }: Rejection): Line {
  return [nameOf(use), `: ${message}`, ...(step ? [' (', { place: withoutColumn(step) }, ` ${step.text}).`] : ['.'])];
}

function nameOf({ section }: Use): Inline {
  return { code: section.function };
}

function placed(use: Use): Line {
  return [nameOf(use), ' (', { place: withoutColumn(use.section) }, ')'];
}

export function withoutColumn({ file, line }: { file: string; line: number }): { file: string; line: number } {
  return { file, line };
}
